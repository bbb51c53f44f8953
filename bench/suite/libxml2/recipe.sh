# shellcheck shell=bash
# libxml2 from libxml2.a; the libraries that it uses stay shared.
read -ra flags <<<"$(pkg-config --cflags --libs --static libxml-2.0)"
link_program gcc "$SOURCE/driver.c" -Wl,--wrap=time "${flags[@]/#-lxml2/-l:libxml2.a}"

generate_own catalog 700 >inputs/catalog.xml
generate_own page 400 >inputs/page.html
generate_own feed 500 >inputs/feed.xml
