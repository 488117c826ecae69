#include "access_fields.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>

#include <vmodkit/ascii.hpp>

#include "values.hpp"

namespace vmod::binlog {
namespace {

using vmodkit::Error;

constexpr std::size_t header_size = 128;
constexpr std::size_t least_string = 24, largest_string = 32 * 1024;

// A cut value ends in these, and then in a hash of the whole value.
constexpr std::string_view cut_mark = "...#";
constexpr std::size_t hash_digits = 12;

std::vector<std::string> items_of(const std::optional<std::string>& list) {
  std::vector<std::string> items;
  for (std::size_t start = 0, end; list && start < list->size(); start = end + 1) {
    end = std::min(list->find(',', start), list->size());
    items.emplace_back(vmodkit::ascii::trimmed(std::string_view(*list).substr(start, end - start),
                                               {" ", "\t", "\r", "\n"}));
  }
  std::erase(items, "");
  return items;
}

// X-Request-Id gives x_request_id, which needs no quotes in --where or in SQL.
std::string field_name(std::string_view text) {
  std::string name(vmodkit::ascii::trimmed(text, {" "}));
  for (char& c : name) c = c == '-' ? '_' : vmodkit::ascii::lower(c);
  return name;
}

// Returns whether the text was cut.
bool store_marked(const Field& field, std::string_view text, char* data) noexcept {
  char* end = data + field.offset;
  if (text.size() < field.size) {
    text.copy(end, text.size());
    return false;
  }
  end += cut_to_fit(text, field.size - 1 - cut_mark.size() - hash_digits).copy(end, field.size);
  end += cut_mark.copy(end, cut_mark.size());
  // FNV-1a, which gives the same mark in every build.
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const unsigned char byte : text) hash = (hash ^ byte) * 0x100000001b3;
  hash ^= hash >> 32;
  for (std::size_t i = hash_digits; i-- > 0; hash >>= 4) end[i] = "0123456789abcdef"[hash & 15];
  return true;
}

template <class Number>
double or_empty(std::optional<Number> number) noexcept {
  return number ? static_cast<double>(*number) : NAN;
}

}  // namespace

AccessFields::AccessFields(params::Settings& settings)
    : columns_{{"client", Source::client, 46},
               {"method", Source::method, 24},
               {"host", Source::header, 64, "Host"},
               {"url", Source::url, 256},
               {"protocol", Source::protocol, 18},
               {"status", Source::status, 0},
               {"bytes", Source::bytes, 0},
               {"seconds", Source::seconds, 0},
               {"handling", Source::handling, 6},
               {"referer", Source::header, 160, "Referer"},
               {"agent", Source::header, 160, "User-Agent"}} {
  for (const std::string& name : items_of(settings.text("omit")))
    columns_.erase(named(name, "omit"));
  for (const std::string& header : items_of(settings.text("headers"))) add_header(header);
  for (const std::string& item : items_of(settings.text("sizes"))) resize(item);
  if (columns_.empty()) throw Error("omit leaves no field");
  std::size_t total = 0;
  for (const Column& column : columns_) total += column.size ? column.size : sizeof(double);
  if (total > max_data_size)
    throw Error("the fields need ", total, " bytes, but a record holds 65536; lower sizes");
}

auto AccessFields::named(std::string_view name, const char* parameter)
    -> std::vector<Column>::iterator {
  const auto found = std::ranges::find(columns_, field_name(name), &Column::name);
  if (found != columns_.end()) return found;
  throw Error(parameter, " names ", name, ", but the fields are ", names());
}

void AccessFields::add_header(const std::string& header) {
  const std::string name = field_name(header);
  if (name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != name.npos)
    throw Error("headers has \"", header, "\", but a name has only letters, digits, - and _");
  // The readers have columns of their own.
  constexpr std::string_view taken[] = {"time", "tag", "number", "source", "count"};
  if (std::ranges::count(columns_, name, &Column::name) + std::ranges::count(taken, name) > 0)
    throw Error("headers has ", header, ", but there is a field ", name, " already");
  columns_.push_back({name, Source::header, header_size, header});
}

void AccessFields::resize(std::string_view item) {
  const std::size_t colon = std::min(item.find(':'), item.size());
  Column& column = *named(item.substr(0, colon), "sizes");
  if (column.size == 0) throw Error("sizes names ", column.name, ", which is a number");
  const auto digits = vmodkit::ascii::trimmed(item.substr(std::min(colon + 1, item.size())), {" "});
  std::size_t size = 0;
  const char* const end = digits.data() + digits.size();
  if (std::from_chars(digits.data(), end, size).ptr != end || size < least_string ||
      size > largest_string) {
    throw Error("sizes has \"", item, "\"; write a name and from ", least_string, " to ",
                largest_string, " bytes, as in url:1024");
  }
  column.size = size;
}

std::string AccessFields::format() const {
  std::string text;
  for (const Column& column : columns_)
    text += column.size ? "Z[" + std::to_string(column.size) + "]" : "d";
  return text;
}

std::string AccessFields::names() const {
  std::string text;
  for (const Column& column : columns_) text.append(text.empty() ? "" : ",").append(column.name);
  return text;
}

std::size_t AccessFields::fill(const Format& format, const vmodkit::EndedRequest& request,
                               char* data) const {
  constexpr std::string_view handlings[] = {"", "hit", "miss", "pass", "pipe", "synth"};
  std::size_t cut = 0;
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    const Field& field = format.fields[i];
    const auto text = [&](std::string_view value) { cut += store_marked(field, value, data); };
    const auto number = [&](double value) {
      std::memcpy(data + field.offset, &value, sizeof value);
    };
    switch (columns_[i].source) {
      case Source::client:
        text(request.client().view());
        break;
      case Source::method:
        text(request.method().view());
        break;
      case Source::url:
        text(request.url().view());
        break;
      case Source::protocol:
        text(request.protocol().view());
        break;
      case Source::header:
        text(request.header(columns_[i].header).view());
        break;
      case Source::handling:
        text(handlings[static_cast<int>(request.handling())]);
        break;
      case Source::status:
        number(or_empty(request.status()));
        break;
      case Source::bytes:
        number(or_empty(request.bytes()));
        break;
      case Source::seconds:
        number(std::round(request.duration().value_or(vmodkit::Duration{NAN}).seconds * 1e6) / 1e6);
    }
  }
  return cut;
}

}  // namespace vmod::binlog
