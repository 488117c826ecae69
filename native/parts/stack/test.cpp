#undef NDEBUG
#include <cassert>

#include "stack/stack.hpp"

int main() {
  int thrown = 0;
  try {
    stack::Stack(64 << 20).run([] {
      volatile char large[32 << 20];
      large[0] = 7;
      throw static_cast<int>(large[0]);
    });
  } catch (int number) {
    thrown = number;
  }
  assert(thrown == 7);
}
