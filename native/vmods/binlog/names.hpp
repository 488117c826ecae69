#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace vmod::binlog {

// The names that a pattern gives at any time, relative to the log's folder. A plain value.
class Names {
 public:
  // The pattern is a valid strftime format.
  explicit Names(std::string_view pattern);

  // Also with a serial number, and with the ".gz" that gzip adds.
  bool has_file(std::string_view name) const;
  // Whether such a file can be in this folder or below it.
  bool has_folder(std::string_view name) const;

 private:
  enum class Part { whole, beginning };

  bool matches(std::string_view name, Part part) const;
  bool matches_with_serial(std::string_view name) const;

  // For each piece of the pattern, the texts that it can give. A NUL stands for any digit.
  std::vector<std::set<std::string>> pieces_;
};

}  // namespace vmod::binlog
