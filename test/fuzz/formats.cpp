// Pack formats, and the values that go into their fields. The input is a format, and then values.
#include <optional>

#include <vmodkit/error.hpp>

#include "binlog/layout.hpp"
#include "binlog/values.hpp"
#include "input.hpp"

void fuzz(Input input) {
  using namespace vmod::binlog;
  for (std::size_t room = 0; room < 16; ++room) {
    const std::string_view text = input.rest(), cut = cut_to_fit(text, room);
    REQUIRE(text.starts_with(cut) && cut.size() <= room);
    REQUIRE(cut.size() + 3 >= std::min(room, text.size()));
  }
  std::optional<Format> format;
  try {
    format.emplace(input.field());
  } catch (const vmodkit::Error&) {
    return;
  }
  REQUIRE(format->data_size <= max_data_size);
  REQUIRE(Layout(Format(format->text), "").header == Layout(*format, "").header);
  // Of just the right size, so that a store past it is caught.
  std::vector<char> data(format->data_size);
  for (const Field& field : format->fields) {
    REQUIRE(field.kept <= field.size && field.offset + field.size <= data.size());
    if (input.empty() || store(field, input.field(), data.data()) == Stored::ok) continue;
    REQUIRE(std::all_of(data.begin() + field.offset, data.begin() + field.offset + field.kept,
                        [](char byte) { return byte == 0; }));
  }
}
