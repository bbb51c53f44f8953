# The build that 'wellworn demo' tunes. It leaves out tokens.cpp, which is compiled only to judge the release.
CXX = g++
CXXFLAGS = -O2

all: routes.o stock.o
