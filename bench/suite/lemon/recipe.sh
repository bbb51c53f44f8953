# shellcheck shell=bash
# LEMON's minimum-cost flow solvers, which are templates and so are compiled here.
link_program g++ -std=c++14 -O3 -w "$SOURCE/driver.cpp" -l:liblemon.a

generate_own transport 1100 >inputs/transport.min
generate_own grid 56 >inputs/grid.min
generate_own roads 2000 >inputs/roads.min
generate_own roads 500 >inputs/depots.min
