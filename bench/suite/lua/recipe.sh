# shellcheck shell=bash
# Lua 5.4 from its static library. Each script takes a number of rounds.
read -ra cflags <<<"$(pkg-config --cflags lua5.4)"
link_program gcc "${cflags[@]}" "$SOURCE/driver.c" -Wl,--wrap=time -l:liblua5.4.a -lm -ldl

generate "$SUITE/common/access-log.awk" 400 >inputs/access.log
generate "$SUITE/common/prose.awk" 30 >inputs/prose.txt
