# shellcheck shell=bash
# bzip2 from libbz2.a. It packs its own compressed inputs.
link_program gcc "$SOURCE/driver.c" -l:libbz2.a

generate "$SUITE/common/prose.awk" 900 >inputs/prose.txt
generate "$SUITE/common/access-log.awk" 3500 >inputs/access.log
generate "$SUITE/common/samples.awk" 90000 >inputs/samples.bin
# Long repeats drive the block sort to its fallback.
for _ in {1..20}; do head -n 40 inputs/prose.txt; done >inputs/repeats.txt
for file in prose.txt access.log samples.bin; do
  ./bzip2 compress "inputs/$file" >"inputs/$file.bz2"
done
