#include "row.hpp"

#include <vmodkit/error.hpp>

#include "../ascii.hpp"
#include "location.hpp"
#include "url.hpp"

namespace vmod::dbrw::redirects {
namespace {

using vmodkit::Error;

// Encoding can triple a cell, and the index keeps sizes in 16 bits.
constexpr std::size_t longest_cell = 16 * 1024, longest_host = 255;

void check_cell(std::string_view cell, const char* name) {
  if (cell.size() > longest_cell) throw Error("the ", name, " is longer than 16 KiB");
  bool has_control = false;
  for (const char c : cell) has_control |= is_control(c);
  if (has_control) throw Error("the ", name, " has a line break or a control character");
}

// A spreadsheet gives a status as a number by itself.
Flags read_common_flags(std::string_view text) {
  std::string spelled;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const bool begins_flag = is_digit(text[at]) && [&] {
      const std::string_view before = bare_cell(text.substr(0, at));
      return before.empty() || is_one_of(before.back(), ",[");
    }();
    if (begins_flag) spelled += "R=";
    spelled += text[at];
  }
  return Flags::parse(spelled);
}

// Only a table has the flags raw and url.
void read_flags(Row& row, std::string_view text) {
  row.flags = {};
  row.subject = Row::Subject::path;
  if (text.empty()) return;
  std::string common;
  for (std::size_t end = 0; end != npos; text.remove_prefix(end == npos ? 0 : end + 1)) {
    end = text.find(',');
    const std::string_view flag = trimmed(text.substr(0, end), {" ", "[", "]"});
    const bool is_raw = is_same_word(flag, "raw"), is_url = is_same_word(flag, "url");
    if (is_raw || is_url) row.subject = is_url ? Row::Subject::url : Row::Subject::raw_path;
    common.append(is_raw || is_url ? "regex" : text.substr(0, end)) += ',';
  }
  row.flags = read_common_flags(common);
}

std::string read_host(std::string_view written) {
  std::string host = plain_host(written);
  if (std::ranges::any_of(host, [](char c) { return c & 0x80; }))
    throw Error("the host is not ASCII; write it as clients send it, with xn--");
  const std::string_view marks = host.starts_with('[') ? "[]:." : ".-_";
  const auto fits = [&](char c) { return is_alphanumeric(c) || is_one_of(c, marks); };
  if (host.empty() || host.size() > longest_host || !std::ranges::all_of(host, fits))
    throw Error("the host must be one name, such as www.example.com");
  return host;
}

std::string read_host_cell(std::string_view cell) {
  if (cell.empty() || cell == "*") return {};
  const Url url = Url::split(cell);
  return read_host(url.authority && url.path == "/" ? *url.authority : cell);
}

// A pattern sees the decoded path, but people copy encoded URLs into their patterns.
void read_pattern(Row& row, std::string_view text) {
  row.source.clear();
  while (!text.empty()) {
    const std::optional<char> byte = escaped_byte(text);
    const bool is_decoded =
        row.subject == Row::Subject::path && byte && (*byte == ' ' || *byte & 0x80);
    row.source += is_decoded ? *byte : text[0];
    text.remove_prefix(is_decoded ? 3 : 1);
  }
}

void read_exact_source(Row& row, std::string_view text, const Url& url) {
  if (url.fragment) throw Error("the source has a #, and clients never send that part of a URL");
  if (text.starts_with('/')) {
    row.source = plain_path(text.substr(0, text.find('?')));
  } else if (url.has_web_scheme() && url.authority) {
    std::string host = read_host(*url.authority);
    if (!row.host.empty() && row.host != host) throw Error("the source names another host");
    row.host = std::move(host);
    row.source = plain_path(url.path);
  } else if (text.starts_with('^')) {
    throw Error("the source looks like a pattern; add the flag regex");
  } else {
    throw Error("the source must begin with /, http:// or https://");
  }
  if (url.query || row.flags.needs_no_query) row.query = plain_query(url.query.value_or(""));
}

void check_target(std::string_view text, const Url& url, bool may_have_groups) {
  if (text.empty()) throw Error("there is no target");
  if (url.authority ? url.authority->empty() : url.has_web_scheme())
    throw Error("the target has no host after its //");
  if (url.authority && url.authority->find_first_of(" \"<>") != text.npos)
    throw Error("the target's host has a space, a quote or a bracket");
  if (url.scheme.empty() && !text.starts_with('/') && !(may_have_groups && size_of_reference(text)))
    throw Error("the target must begin with /, http:// or https://");
}

void read_action(Row& row, std::string_view target) {
  using Query = Flags::Query;
  const int status = row.flags.status ? row.flags.status : 301;
  row.action = {.status = static_cast<std::uint16_t>(status)};
  row.target.clear();
  const bool is_redirect = status / 100 == 3;
  if (row.flags.has_no_target || (!is_redirect && (target.empty() || target == "-"))) {
    row.action.kind = Action::Kind::refuse;
    return;
  }
  if (target == "-") {
    row.action.kind = Action::Kind::exempt;
    return;
  }

  const Url url = Url::split(target);
  check_target(target, url, row.is_pattern);
  // As in Apache and nginx, a ? at the end drops the query.
  const bool ends_query = url.query && url.query->empty() && !url.fragment;
  if (ends_query) target.remove_suffix(1);
  const auto has = [target](std::string_view name) { return target.find(name) != npos; };
  const bool handles_query =
      row.query ||
      (row.is_pattern && (row.subject == Row::Subject::url || has("${url}") || has("${query}")));
  row.action.passes_query = row.flags.query == Query::append ||
                            (row.flags.query == Query::match && !handles_query && !ends_query);
  if (row.is_pattern) {
    row.target = target;
  } else {
    const std::size_t dollar = target.find("${");
    if (dollar != npos && size_of_reference(target.substr(dollar)))
      throw Error("a variable in the target needs the flag regex");
    append_written(row.target, target);
  }
}

void compare_ends(Row& row, const Url& source) {
  row.may_repeat_request = row.is_pattern;
  if (row.is_pattern || row.action.kind != Action::Kind::redirect) return;
  const Url target = Url::split(row.target);
  const std::string path = plain_path(target.path);
  row.may_repeat_request = is_same_word(path, row.source);

  const bool changes_only_scheme =
      path == row.source && target.has_web_scheme() && !row.host.empty() &&
      plain_host(*target.authority) == row.host && !is_same_word(source.scheme, target.scheme) &&
      plain_query(target.query.value_or("")) == row.query.value_or("") &&
      row.flags.query != Flags::Query::discard;
  if (changes_only_scheme)
    throw Error("only the scheme changes, which the table cannot see; redirect to HTTPS in VCL");
}

void append_shortened(std::string& summary, std::string_view cell) {
  constexpr std::size_t longest = 60;
  std::size_t size = std::min(cell.size(), longest);
  while (size > 0 && size < cell.size() && (cell[size] & 0xc0) == 0x80) --size;
  for (const char c : cell.substr(0, size)) summary += is_control(c) ? ' ' : c;
  if (size < cell.size()) summary += "...";
}

}  // namespace

std::string RowText::summary() const {
  std::string text;
  append_shortened(text, host);
  if (!host.empty()) text += ' ';
  append_shortened(text, source);
  if (!target.empty()) text += source.empty() ? "-> " : " -> ";
  append_shortened(text, target);
  return text;
}

void Row::read(const RowText& text) {
  if (!text.problem.empty()) throw Error(text.problem);
  if (text.source.empty()) throw Error("there is no source");
  check_cell(text.source, "source");
  check_cell(text.target, "target");
  if (text.flags.size() > 1024) throw Error("the flags are longer than 1 KiB");
  place = text.place;
  read_flags(*this, text.flags);
  is_pattern = flags.is_regex && !flags.is_plain;
  dialect = flags.dialect == Dialect::posix ? Dialect::posix : Dialect::perl;
  host = read_host_cell(text.host);
  query.reset();
  const Url url = Url::split(text.source);
  if (is_pattern) {
    read_pattern(*this, text.source);
  } else {
    read_exact_source(*this, text.source, url);
  }
  read_action(*this, text.target);
  compare_ends(*this, url);
}

}  // namespace vmod::dbrw::redirects
