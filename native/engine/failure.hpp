// Puts a failure of JavaScript into words.
#pragma once

#include <string>
#include <string_view>

#include "quickjs/engine.h"
#include "source_map.hpp"

namespace vmodkit::engine {

// "FILE:LINE: CAUSE", with the author's innermost line in QuickJS's `trace`, or else `fallback`.
std::string located(std::string_view cause, std::string_view trace, Position fallback);

std::string cause_of(js_outcome outcome, const js_run& run, bool keeps_changes);

// "a string", "the number 1.5". It shows no text, which may be a secret.
std::string described(const js_value& value);

}  // namespace vmodkit::engine
