# shellcheck shell=bash
# CPython from the static libpython, whole and exported, since lib-dynload's modules call into it. It
# uses the system's standard library. Each script takes a number of rounds.

# The system's python is the one that matches the library, whatever PATH holds.
config() {
  /usr/bin/python3 -I -c 'import sys, sysconfig; print(*sysconfig.get_config_vars(*sys.argv[1:]))' "$@"
}
read -ra libs <<<"$(config MODLIBS LIBS SYSLIBS)"
link_program gcc -no-pie -fno-lto -I"$(config INCLUDEPY)" "$SOURCE/driver.c" -Wl,-E \
  -Wl,--whole-archive "$(config LIBPL)/$(config LIBRARY)" -Wl,--no-whole-archive "${libs[@]}"

generate "$SUITE/common/access-log.awk" 200 >inputs/access.log
generate "$SUITE/common/prose.awk" 8 >inputs/prose.txt
