#pragma once

#include <memory>
#include <string>

namespace host {

// What a REGEX points to. vmk_regex_compile() makes it, and any thread may match against it.
struct Regex {
  std::string pattern;
  bool ignores_case;
  std::unique_ptr<void, void (*)(void*)> code;
};

}  // namespace host
