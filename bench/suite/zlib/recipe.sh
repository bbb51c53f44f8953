# shellcheck shell=bash
# zlib from libz.a. It packs its own compressed inputs.
link_program gcc "$SOURCE/driver.c" -l:libz.a

generate "$SUITE/common/prose.awk" 550 >inputs/prose.txt
generate "$SUITE/common/access-log.awk" 3500 >inputs/access.log
generate "$SUITE/common/samples.awk" 160000 >inputs/samples.bin
./zlib gzip inputs/access.log >inputs/access.log.gz
./zlib deflate inputs/samples.bin >inputs/samples.bin.z
