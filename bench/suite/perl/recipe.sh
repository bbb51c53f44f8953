# shellcheck shell=bash
# Perl from libperl.a, whole and exported, since XS modules call into it. Each script takes a
# number of rounds.

# The system's perl is the one that matches the library, whatever PATH holds.
read -ra cflags <<<"$(/usr/bin/perl -MExtUtils::Embed -e ccopts)"
# shellcheck disable=SC2016 # The variable is Perl's.
read -ra libs <<<"$(/usr/bin/perl -MConfig -e 'print $Config{perllibs}')"
/usr/bin/perl -MExtUtils::Embed -e xsinit -- -o xs_init.c
link_program gcc "${cflags[@]}" "$SOURCE/driver.c" xs_init.c -Wl,-E \
  -Wl,--whole-archive -l:libperl.a -Wl,--no-whole-archive "${libs[@]}"
rm xs_init.c

generate "$SUITE/common/access-log.awk" 400 >inputs/access.log
generate "$SUITE/common/prose.awk" 8 >inputs/prose.txt
