// The fields of binlog.access, and how a request fills them.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include <vmodkit/request-end.hpp>

#include "format.hpp"
#include "params/settings.hpp"

namespace vmod::binlog {

class AccessFields {
 public:
  // Reads `omit`, `headers` and `sizes`. Throws vmodkit::Error for a mistake.
  explicit AccessFields(params::Settings& settings);

  std::string format() const;
  // With commas between them.
  std::string names() const;

  // `format` is made from format(), and `data` is zero. Returns how many strings were cut.
  std::size_t fill(const Format& format, const vmodkit::EndedRequest& request, char* data) const;

 private:
  enum class Source { client, method, url, protocol, status, bytes, seconds, handling, header };

  struct Column {
    std::string name;
    Source source;
    // Of a string, with its NUL. 0 for a number.
    std::size_t size;
    std::string header = {};
  };

  std::vector<Column>::iterator named(std::string_view name, const char* parameter);
  void add_header(const std::string& header);
  void resize(std::string_view item);

  std::vector<Column> columns_;
};

}  // namespace vmod::binlog
