// A rollback ends all state of a request, and leaves no way to learn of its real end. Such a
// request waits here until a later watch() takes it up again, or until it is over.
#include "../vmodkit/request-end.hpp"

#include <atomic>
#include <map>
#include <mutex>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "../vmodkit/ascii.hpp"
#include "runtime.hpp"

namespace vmodkit {
namespace {

// VCL state. Its address also stands for the VCL.
struct LostRequestTimer {
  bool is_running = false;
};

}  // namespace

struct RequestEnd::Lost {
  // The request, and the key of the watcher.
  using Key = std::tuple<const void*, double, const void*>;

  struct All {
    std::mutex mutex;
    std::set<std::string, std::less<>> names;
    std::map<Key, Lost> requests;
    // Most requests need not take the lock.
    std::atomic<bool> has_any = false;
  };

  static All& all() {
    static All shared;
    return shared;
  }

  static auto take(const Key& key) {
    const std::lock_guard lock(all().mutex);
    auto taken = all().requests.extract(key);
    all().has_any = !all().requests.empty();
    return taken;
  }

  Lost(const RequestEnd& watcher, const vmk_ended_request& request)
      : owner(&watcher), texts{request.client, request.method, request.url, request.protocol} {
    for (std::size_t i = 0; const char* line = request.line(request.message, i); ++i)
      texts.emplace_back(line);
  }

  void end(vmk_ctx* ctx) const noexcept {
    vmk_ended_request request = {};
    request.client = texts[0].c_str();
    request.method = texts[1].c_str();
    request.url = texts[2].c_str();
    request.protocol = texts[3].c_str();
    request.line = [](const void* self, std::size_t index) {
      const auto& kept = static_cast<const Lost*>(self)->texts;
      return 4 + index < kept.size() ? kept[4 + index].c_str() : nullptr;
    };
    request.message = this;
    request.bytes = -1;
    request.seconds = -1;
    owner->call_back(ctx, request);
  }

  const RequestEnd* owner;
  std::vector<std::string> texts;
};

String EndedRequest::header(std::string_view name) const noexcept {
  const char* found = nullptr;
  for (std::size_t i = 0; const char* line = facts_.line(facts_.message, i); ++i) {
    std::size_t same = 0;
    while (same < name.size() && line[same] && ascii::lower(line[same]) == ascii::lower(name[same]))
      ++same;
    if (same == name.size() && line[same] == ':') found = line;
  }
  return found ? detail::HeaderLines::split(found).value : String();
}

RequestEnd::RequestEnd(Context& ctx, std::string_view name, Callback callback)
    : vmk_watcher{nullptr, on_end},
      callback_(std::move(callback)),
      vcl_(&ctx.vcl<LostRequestTimer>()) {
  if (ctx.subroutine() != Subroutine::init)
    ctx.fail("a RequestEnd can be made only in vcl_init or the load event");
  if (!std::exchange(ctx.vcl<LostRequestTimer>().is_running, true))
    ctx.every(Duration{0.25}, [](Context& run) { end_lost_requests(&run, false); });
  detail::before_cold = [](Context& cold) { end_lost_requests(&cold, true); };
  const std::lock_guard lock(Lost::all().mutex);
  if (Lost::all().names.empty())
    detail::run_at_exit([](void*) { end_lost_requests(nullptr, false); });
  key = &*Lost::all().names.emplace(name).first;
}

RequestEnd::~RequestEnd() {
  const std::lock_guard lock(Lost::all().mutex);
  std::erase_if(Lost::all().requests,
                [&](const auto& entry) { return entry.second.owner == this; });
}

void RequestEnd::watch(Context& ctx) {
  if (!detail::is_client_side(ctx.subroutine()))
    ctx.fail("only a client request can be watched, from vcl_recv to vcl_synth");
  vmk_request_id id;
  if (vmk_watch_request(Abi::host(ctx), this, &id) && Lost::all().has_any)
    Lost::take({id.place, id.began, key});
}

void RequestEnd::on_end(vmk_watcher* self, vmk_ctx* ctx,
                        const vmk_ended_request* request) noexcept {
  const RequestEnd& watcher = *static_cast<RequestEnd*>(self);
  if (!request->is_rolled_back) return watcher.call_back(ctx, *request);
  try {
    Lost lost(watcher, *request);
    const std::lock_guard lock(Lost::all().mutex);
    Lost::all().requests.try_emplace({request->id.place, request->id.began, watcher.key},
                                     std::move(lost));
    Lost::all().has_any = true;
  } catch (...) {
    Context(ctx).log_error(vmk_this_module.name, ": end of request: ", detail::exception_message());
  }
}

void RequestEnd::end_lost_requests(Context* ctx, bool are_all_over) {
  const void* const vcl = ctx ? &ctx->vcl<LostRequestTimer>() : nullptr;
  std::vector<Lost::Key> keys;
  {
    const std::lock_guard lock(Lost::all().mutex);
    for (const auto& [key, lost] : Lost::all().requests) {
      if (!vcl || lost.owner->vcl_ == vcl) keys.push_back(key);
    }
  }
  for (const Lost::Key& key : keys) {
    if (!are_all_over && !vmk_request_is_over({std::get<0>(key), std::get<1>(key)})) continue;
    if (const auto taken = Lost::take(key)) taken.mapped().end(ctx ? Abi::host(*ctx) : nullptr);
  }
}

void RequestEnd::call_back(vmk_ctx* ctx, const vmk_ended_request& request) const noexcept {
  const EndedRequest ended(ctx, request);
  try {
    callback_(ended);
  } catch (...) {
    ended.log_error(vmk_this_module.name, ": end of request: ", detail::exception_message());
  }
}

}  // namespace vmodkit
