#pragma once

#include <map>
#include <string>

namespace db::mysql {

// Names have "-" where the file may have "_". An option without a value has "1".
using Options = std::map<std::string, std::string>;

// The options of [client], overridden by those of `group`. Throws if the file cannot be read.
//
// The library could read it, but it skips a file that it cannot open, knows no BOM or UTF-16, keeps
// the host to itself, and would obey options such as `multi-statements` and `reconnect`.
Options read_option_file(const std::string& path, const std::string& group);

}  // namespace db::mysql
