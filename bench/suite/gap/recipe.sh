# shellcheck shell=bash
# GAP's kernel from libgap.a, which has its own main. Starting the whole library, even from a saved
# workspace, takes a billion instructions, so this GAP reads only the library's first layer and
# then start.g. The scripts bring their own algorithms, over the kernel's arithmetic.
link_program g++ -Wl,--whole-archive -l:libgap.a -Wl,--no-whole-archive \
  -lgmp -lreadline -lz -lm -ldl -lutil

mkdir lib
sed '/^ExportToKernelFinished/q' /usr/share/gap/lib/init.g | cat - "$SOURCE/start.g" >lib/init.g
