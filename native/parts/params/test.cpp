#undef NDEBUG
#include <cassert>

#include "params/expansion.hpp"
#include "params/settings.hpp"

int main() {
  params::Parser parser;
  parser.syntax(" size=2K; url=");
  parser.data("/a;b='");
  params::List list = parser.finish();
  assert(params::Settings(list).bytes("size", 1) == 2048);

  std::string text;
  params::Expansion::parse("${host:-any}$url").expand(list, text);
  assert(text == "any/a;b='");
}
