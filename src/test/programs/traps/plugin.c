/* A library that calls a function of addresses.c, and returns that function's address. */
void by_plugin(int i);

void *call_back(int times) {
  for (int i = 0; i < times; i++) by_plugin(i);
  return by_plugin;
}
