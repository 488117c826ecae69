// What a call can do besides variables, headers and state.
#include <vmodkit/ban.hpp>

#include "../counters.hpp"
#include "../vcl_engines.hpp"
#include "../text.hpp"
#include "files/read.hpp"
#include "natives.hpp"

namespace vmodkit::engine {
namespace {

// A loop that logs would otherwise push other tasks' records out of the shared log.
constexpr std::size_t most_log_records = 256;

std::size_t memory_limit() noexcept { return this_module.limits.memory_megabytes << 20; }

void log(NativeCall& native) {
  Call& call = native.call();
  if (++call.log_records > most_log_records) {
    if (call.log_records == most_log_records + 1)
      call.ctx.log_error("console: one call can write at most ", most_log_records, " records");
    return;
  }
  const std::string_view text = call.to_bytes(native.value(1));
  if (native.text(0) == "error") return call.ctx.log_error(text);
  call.ctx.log(text);
}

void random(NativeCall& native) { native.return_number(native.call().engine().random()); }

// Each function gets the next number, and so does each callback after them.
void place(NativeCall& native) {
  Call& call = native.call();
  if (!call.is_init) return;
  const auto number = [&](std::size_t at) {
    return static_cast<std::uint32_t>(index_in(native, at, UINT32_MAX));
  };
  native.return_number(static_cast<double>(call.engines.places.size()));
  call.engines.places.push_back({number(0), number(1)});
}

// It never waits for the client, which would hold the engine.
Blob cached_body(NativeCall& native) {
  return call_of(native).ctx.cached_request_body(Bytes{static_cast<Int>(memory_limit())});
}

void body_bytes(NativeCall& native) {
  native.return_value(native.call().pass(cached_body(native)));
}

void body_text(NativeCall& native) {
  native.return_value(native.call().pass_text(cached_body(native).view()));
}

void hash(NativeCall& native) {
  Call& call = call_of(native);
  call.ctx.hash_data(call.to_bytes(native.value(1)));
}

void synthetic(NativeCall& native) {
  Call& call = call_of(native);
  call.ctx.synthetic(synthetic_bytes(call, native.value(1)));
}

// The text has the field, the comparison and the value of each condition. Each ends with NUL.
void ban(NativeCall& native) {
  Call& call = call_of(native);
  std::vector<BanCondition> conditions;
  std::string_view rest = call.to_bytes(native.value(1));
  const auto next = [&rest] {
    const std::string_view part = rest.substr(0, rest.find('\0'));
    rest.remove_prefix(std::min(rest.size(), part.size() + 1));
    return part;
  };
  while (!rest.empty()) conditions.push_back({next(), next(), next()});
  vmodkit::ban(call.ctx, conditions);
}

void subroutine(NativeCall& native) {
  const Subroutine current = call_of(native).ctx.subroutine();
  if (current == Subroutine::none) return native.return_null();
  native.return_text(detail::subroutine_name(current));
}

void vcl_name(NativeCall& native) {
  Call& call = call_of(native);
  native.return_value(call.pass(call.ctx.vcl_name()));
}

void object_name(NativeCall& native) {
  Call& call = call_of(native);
  native.return_value(call.pass(call.object_name));
}

std::string path_to_read(NativeCall& native) {
  Call& call = call_of(native);
  if (!call.keeps_changes())
    call.ctx.fail("a file can be read only in vcl_init, in the load event or in a timer");
  const std::string path = unescaped(native.text(1));
  if (path.find('\0') != path.npos) call.ctx.fail("the name of a file cannot hold NUL");
  return path;
}

void read_text(NativeCall& native) {
  native.return_text(files::read_text(path_to_read(native), memory_limit(), "file").data);
}

void read_bytes(NativeCall& native) {
  native.return_bytes(files::read_bytes(path_to_read(native), memory_limit(), "file").data);
}

void counter_name(NativeCall& native) {
  const auto names = this_module.own_counters;
  if (native.number(0) >= static_cast<double>(names.size())) return native.return_null();
  native.return_text(names[index_in(native, 0, names.size())]);
}

void count(NativeCall& native) {
  Call& call = call_of(native);
  Counter& counter = own_counter(index_in(native, 1, this_module.own_counters.size()));
  const std::string_view action = native.text(2);
  if (action == "value") return native.return_value(call.pass(static_cast<Int>(counter.value())));
  const Int amount = call.to<Int>(native.value(3));
  if (amount < 0) throw WrongValue{native.value(3), "0 or more"};
  if (action == "add") counter.add(amount);
  if (action == "subtract") counter.subtract(amount);
  if (action == "set") counter.set(amount);
}

void acl_matches(NativeCall& native) {
  Call& call = call_of(native);
  native.return_boolean(
      call.ctx.matches(call.to<Acl>(native.value(1)), call.to<Ip>(native.value(2))));
}

void regex_matches(NativeCall& native) {
  Call& call = call_of(native);
  const std::string_view text = call.to_bytes(native.value(2));
  native.return_boolean(
      call.ctx.matches(call.to<Regex>(native.value(1)), Blob::borrow(text.data(), text.size())));
}

void backend_name(NativeCall& native) {
  Call& call = native.call();
  native.return_value(call.pass(call.ctx.name(call.to<Backend>(native.value(0)))));
}

void backend_is_healthy(NativeCall& native) {
  Call& call = native.call();
  native.return_boolean(call.ctx.healthy(call.to<Backend>(native.value(0))));
}

}  // namespace

// These bytes go to varnishd's heap, where the engine's limit does not reach by itself.
std::string_view synthetic_bytes(Call& call, const js_value& value) {
  const std::string_view bytes = call.to_bytes(value);
  if ((call.synthetic_bytes += bytes.size()) <= memory_limit()) return bytes;
  call.ctx.fail("one call can write a body of at most ", this_module.limits.memory_megabytes,
                " MB (limits.memoryMegabytes)");
}

std::span<const Native> task_natives() noexcept {
  static constexpr Native natives[] = {
      {"log", log},
      {"random", random},
      {"place", place},
      {"body.bytes", body_bytes},
      {"body.text", body_text},
      {"hash", hash},
      {"synthetic", synthetic},
      {"ban", ban, true},
      {"subroutine", subroutine},
      {"vclName", vcl_name},
      {"objectName", object_name},
      {"file.text", read_text, true},
      {"file.bytes", read_bytes, true},
      {"counter.name", counter_name},
      {"counter.change", count},
      {"acl.matches", acl_matches},
      {"regex.matches", regex_matches, true},
      {"backend.name", backend_name},
      {"backend.healthy", backend_is_healthy},
  };
  return natives;
}

}  // namespace vmodkit::engine
