# shellcheck shell=bash
# What every recipe can use. A recipe runs in its output folder; SOURCE is its own folder.
SOURCE=$SUITE/$NAME

# link_program COMPILER ARGS...: makes the executable, with the relocations that BOLT needs.
link_program() {
  local compiler=$1
  shift
  "$compiler" -O2 -Wall -fno-reorder-blocks-and-partition -I"$SUITE/common" \
    -Wl,--emit-relocs -o "$NAME" "$@"
}

# generate SCRIPT SIZE: prints an input. The awk SCRIPT sees SIZE as `size`.
generate() {
  awk -v size="$2" -f "$SUITE/common/seeded.awk" -f "$1"
}

# generate_own NAME SIZE: the same, for the recipe's generators/NAME.awk.
generate_own() {
  generate "$SOURCE/generators/$1.awk" "$2"
}
