// Commits a record at each of the given seconds, with the real writer: DIR PARAMS SECONDS...
// The word "truncate" in place of a time fills the file's reserved space, and then empties the
// file.
#include "writer.hpp"

#include <cstdio>
#include <filesystem>

#include <vmodkit/error.hpp>

namespace {

vmod::binlog::Microseconds now = 0;

}  // namespace

// The one piece of the SDK's runtime that the writer's messages need.
void vmodkit::detail::write_line(char* line, std::size_t, Pieces) noexcept { *line = '\0'; }
vmodkit::detail::Written::Written(long long) noexcept {}
vmodkit::detail::Written::Written(unsigned long long) noexcept {}

int main(int count, char** arguments) {
  using namespace vmod::binlog;
  const params::List list = params::parse(arguments[2]);
  params::Settings settings(list);
  const Config config(arguments[1], "C", {}, settings);
  Writer writer;
  std::string path;
  std::size_t used = config.layout.header.size();
  const auto commit = [&] {
    std::string record(config.layout.record_size, '\0');
    const std::string opened = writer.commit(record.data(), config, []() noexcept { return now; });
    if (!opened.empty()) path = opened;
    used += record.size();
  };
  for (int i = 3; i < count; ++i) {
    if (std::string_view(arguments[i]) == "truncate") {
      while (used < std::filesystem::file_size(path)) commit();
      std::filesystem::resize_file(path, 0);
      continue;
    }
    now = std::stoll(arguments[i]) * second;
    try {
      commit();
    } catch (const std::system_error&) {
      std::puts("dropped");
    }
  }
  writer.sync(config);
  writer.close();
}
