#include "failure.hpp"

#include <charconv>

#include "module.hpp"
#include "text.hpp"

namespace vmodkit::engine {
namespace {

// More does not fit into a record of the log.
constexpr std::size_t longest_cause = 600;

// Takes the next "<bundle>:LINE:COLUMN".
std::optional<Position> take_position(std::string_view& trace) noexcept {
  constexpr std::string_view mark = "<bundle>:";
  const std::size_t at = trace.find(mark);
  if (at == trace.npos) return std::nullopt;
  trace.remove_prefix(at + mark.size());
  const char* const end = trace.data() + trace.size();
  Position position;
  const char* const colon = std::from_chars(trace.data(), end, position.line).ptr;
  if (colon != end) std::from_chars(colon + 1, end, position.column);
  return position;
}

std::string written(const SourceMap::Place& place) {
  return std::string(place.file) + ":" + std::to_string(place.line);
}

std::string limit(std::string_view what, std::int64_t amount, std::string_view unit,
                  std::string_view key) {
  return std::string(what) + " " + std::to_string(amount) + std::string(unit) + " (limits." +
         std::string(key) + ")";
}

}  // namespace

std::string located(std::string_view cause, std::string_view trace, Position fallback) {
  using Owner = SourceMap::Owner;
  const SourceMap& map = SourceMap::of_this_module();
  std::optional<SourceMap::Place> own, in_package;
  trace = trace.substr(0, 16 * 1024);
  while (const auto position = own ? std::nullopt : take_position(trace)) {
    const auto place = map.find(*position);
    if (place && place->owner == Owner::author) own = place;
    if (place && place->owner == Owner::package && !in_package) in_package = place;
  }
  if (!own) own = map.find(fallback);
  std::string message = own && own->owner != Owner::vmodkit ? written(*own) + ": " : "";
  message += cause;
  if (in_package) message += " (in " + written(*in_package) + ")";
  return message;
}

std::string cause_of(js_outcome outcome, const js_run& run, bool keeps_changes) {
  const Limits& limits = this_module.limits;
  switch (outcome) {
    case JS_THREW:
      if (run.message.size == 0) return "an exception without a message";
      return unescaped(
          std::string_view(run.message.data, run.message.size).substr(0, longest_cause));
    case JS_NEVER_SETTLED:
      return "the promise never settles; no fetch and no timeout is left to wait for";
    case JS_OUT_OF_TIME:
      return limit("out of time: it ran for more than",
                   keeps_changes ? limits.init_milliseconds : limits.call_milliseconds, " ms",
                   keeps_changes ? "initMilliseconds" : "callMilliseconds");
    case JS_STOPPED_EARLY:
      return "stopped early: other calls were waiting for an engine, and this call had used the "
             "most time (limits.engines, limits.waitMilliseconds)";
    case JS_NEEDS_INTL:
      return "a module has no Intl, so it has no time zones and no locales; put a polyfill for the "
             "part that this code uses on globalThis, or use code that needs no Intl";
    case JS_OUT_OF_MEMORY:
      return limit("out of memory: the engine needs more than", limits.memory_megabytes, " MB",
                   "memoryMegabytes");
    case JS_OUT_OF_STACK:
      return "out of stack: the calls or the data are nested too deeply";
    default:
      return "the JavaScript engine had an internal error";
  }
}

std::string described(const js_value& value) {
  switch (value.kind) {
    case JS_UNDEFINED:
      return "undefined";
    case JS_NULL:
      return "null";
    case JS_BOOLEAN:
      return "a boolean";
    case JS_NUMBER: {
      char digits[32];
      return "the number " +
             std::string(digits, std::to_chars(digits, std::end(digits), value.number).ptr);
    }
    case JS_BIGINT:
      return "the bigint " + std::to_string(value.bigint);
    case JS_HUGE_BIGINT:
      return "a bigint of more than 64 bits";
    case JS_STRING:
      return "a string";
    case JS_BYTES:
      return "a Uint8Array";
    default:
      return "an object";
  }
}

}  // namespace vmodkit::engine
