#include "script.hpp"

#include <cstdlib>
#include <cstring>

extern "C" [[gnu::visibility("hidden")]] const char vmk_script_room[];

namespace vmodkit::typescript {
namespace {

Script read_script() {
  // The build fills the room after the link, so no optimiser may assume what it holds.
  const char* volatile room = vmk_script_room;
  const char* next = room;
  const auto take = [&] {
    const char* const field = next;
    next += std::strlen(field) + 1;
    return field;
  };
  Script script;
  const std::size_t source_size = std::strtoul(take(), nullptr, 10);
  script.files.resize(std::strtoul(take(), nullptr, 10));
  for (const char*& file : script.files) file = take();
  script.mappings = take();
  take();  // The licence notices.
  script.source = {next, source_size};
  return script;
}

}  // namespace

const Script& Script::of_this_module() {
  static const Script script = read_script();
  return script;
}

}  // namespace vmodkit::typescript
