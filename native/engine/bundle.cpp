#include "bundle.hpp"

#include <cstdlib>
#include <cstring>

extern "C" [[gnu::visibility("hidden")]] const char vmk_bundle_room[];

namespace vmodkit::engine {
namespace {

Bundle read_bundle() {
  // The build fills the room after the link, so no optimiser may assume what it holds.
  const char* volatile room = vmk_bundle_room;
  const char* next = room;
  const auto take = [&] {
    const char* const field = next;
    next += std::strlen(field) + 1;
    return field;
  };
  Bundle bundle;
  const std::size_t source_size = std::strtoul(take(), nullptr, 10);
  bundle.files.resize(std::strtoul(take(), nullptr, 10));
  for (const char*& file : bundle.files) file = take();
  bundle.mappings = take();
  take();  // The licence notices.
  bundle.source = {next, source_size};
  return bundle;
}

}  // namespace

const Bundle& Bundle::of_this_module() {
  static const Bundle bundle = read_bundle();
  return bundle;
}

}  // namespace vmodkit::engine
