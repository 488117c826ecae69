#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace vmod::binlog {

// The names that a pattern gives at any time, relative to the log's folder. A plain value.
class Names {
 public:
  // Throws std::invalid_argument unless the pattern is a strftime format.
  explicit Names(std::string_view pattern);

  // How a name fits. It may also have the ".gz" that gzip adds.
  enum class Fit { none, with_serial, exact };
  Fit fit_of(std::string_view name) const;
  // For a name that fits with a serial number: the name with the number before it. Empty if the
  // number is so low that it needs no such evidence.
  std::string required_predecessor(std::string_view name) const;
  // Whether such a file can be in this folder or below it.
  bool has_folder(std::string_view name) const;

 private:
  enum class Part { whole, beginning };

  bool matches(std::string_view name, Part part) const;

  // For each piece of the pattern, the texts that it can give. A NUL stands for any digit.
  std::vector<std::set<std::string>> pieces_;
  // The name changes at least once a minute.
  bool changes_often_ = false;
};

}  // namespace vmod::binlog
