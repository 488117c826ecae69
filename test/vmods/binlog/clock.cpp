// Commits a record at each of the given seconds, with the real writer: DIR PARAMS SECONDS...
#include "writer.hpp"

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
  const Config config(arguments[1], "C", params::Settings(list));
  Writer writer;
  for (int i = 3; i < count; ++i) {
    now = std::stoll(arguments[i]) * second;
    writer.commit(std::string(config.layout.record_size, '\0').data(), config,
                  []() noexcept { return now; });
  }
  writer.sync(config);
  writer.close();
}
