/* lua SCRIPT [ARGS...]: runs a script, which gets the arguments as "...". */
#include <lauxlib.h>
#include <lualib.h>

#include "driver.h"

/* Lua seeds its string hash from the clock; the linker sends that call here, so runs repeat. */
long __wrap_time(long *now) { return now ? (*now = 0) : 0; }

int main(int argc, char **argv) {
  if (argc < 2) fail("usage", "lua SCRIPT [ARGS...]");
  lua_State *lua = luaL_newstate();
  if (!lua || !lua_checkstack(lua, argc)) fail("lua", "out of memory");
  luaL_openlibs(lua);
  if (luaL_loadfile(lua, argv[1])) fail("lua", lua_tostring(lua, -1));
  for (int i = 2; i < argc; i++) lua_pushstring(lua, argv[i]);
  if (lua_pcall(lua, argc - 2, 0, 0)) fail("lua", luaL_tolstring(lua, -1, NULL));
  lua_close(lua);
  return 0;
}
