#pragma once

#include <string_view>
#include <vector>

namespace vmodkit::engine {

// The module's bundle. src/emit/typescript/embedded.ts writes it. Any thread may read it.
struct Bundle {
  static const Bundle& of_this_module();

  std::string_view source;
  // The source map. Each file's name follows a letter for its owner: see SourceMap::Owner.
  const char* mappings;
  std::vector<const char*> files;
};

}  // namespace vmodkit::engine
