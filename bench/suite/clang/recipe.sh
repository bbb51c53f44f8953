# shellcheck shell=bash
# Clang 16 from its static libraries. Each input is a file of sources/, repeated under new names.
libdir=$(llvm-config-16 --libdir)
resources=("$libdir"/clang/16*/include)
read -ra cxxflags <<<"$(llvm-config-16 --cxxflags)"
link_program g++ "${cxxflags[@]}" -O1 -w "$SOURCE/driver.cpp" \
  -DINSTALLED_CLANG="\"$(llvm-config-16 --bindir)/clang\"" \
  -DRESOURCE_DIR="\"$(dirname "${resources[0]}")\"" \
  -Wl,--start-group "$libdir"/libclang[A-Z]*.a "$libdir"/libLLVM*.a "$libdir"/libPolly*.a \
  -Wl,--end-group -Wl,--as-needed -lz -lzstd -ltinfo -l:libz3.so.4
# Valgrind cannot read this debug information.
objcopy --strip-debug "$NAME"

# repeat FILE COPIES: in each copy, a name that ends in _N gets the copy's number.
repeat() {
  local copy
  for ((copy = 1; copy <= $2; copy++)); do
    sed "s/_N\b/_$copy/g" "$SOURCE/sources/$1"
  done
}

# sizes FILE SHORT LONG
sizes() {
  repeat "$1" "$2" >"inputs/$1"
  repeat "$1" "$3" >"inputs/long-$1"
}

sizes machine.c 2 100
sizes kernels.c 3 95
sizes table.c 10 420
sizes units.cpp 1 150
sizes shapes.cpp 1 78
