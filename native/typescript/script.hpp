#pragma once

#include <string_view>
#include <vector>

namespace vmodkit::typescript {

// The module's bundle. src/emit/script/embedded.ts writes it. Any thread may read it.
struct Script {
  static const Script& of_this_module();

  std::string_view source;
  // The source map. Each file's name follows a letter for its owner: see SourceMap::Owner.
  const char* mappings;
  std::vector<const char*> files;
};

}  // namespace vmodkit::typescript
