// The functions behind src/engine/web/fetch.ts. A call runs its transfers on its own thread.
#include <algorithm>
#include <map>
#include <mutex>
#include <set>

#include <host/waits.h>
#include <vmodkit/pinning.hpp>

#include "../context/natives.hpp"
#include "../vcl_engines.hpp"
#include "transfer.hpp"

const bool vmk_this_module_waits = true;

namespace vmodkit::engine {
namespace {

using namespace fetch;
using Milliseconds = Waiter::Milliseconds;

constexpr std::size_t most_transfers_per_call = 256;
// Further transfers of the call wait for a connection.
constexpr long most_connections_per_call = 16;
constexpr std::size_t most_idle_multis = 64;

// VCL state: where requests may fetch from, and the open connections. libcurl cannot share a
// connection between threads, so each call borrows a whole set of them.
class Network final : Facility {
 public:
  explicit Network(VclEngines& engines) {
    // The threads of its lookups may outlive the module.
    keep_library_loaded(reinterpret_cast<const void*>(curl_global_init));
    static const CURLcode started = curl_global_init(CURL_GLOBAL_DEFAULT);
    require(started);
    idle_.reserve(most_idle_multis);
    engines.facilities.push_back(this);
  }

  Multi borrow() {
    if (const std::lock_guard lock(mutex_); !idle_.empty()) {
      Multi last = std::move(idle_.back());
      idle_.pop_back();
      return last;
    }
    Multi multi(made(curl_multi_init()));
    for (const CURLMoption option : {CURLMOPT_MAX_TOTAL_CONNECTIONS, CURLMOPT_MAXCONNECTS})
      require(curl_multi_setopt(multi.get(), option, most_connections_per_call));
    return multi;
  }

  void give_back(Multi multi) noexcept {
    const std::lock_guard lock(mutex_);
    if (idle_.size() < most_idle_multis) idle_.push_back(std::move(multi));
  }

  // Only vcl_init changes it.
  std::set<std::string> allowed_origins;

 private:
  void cool() noexcept override {
    const std::lock_guard lock(mutex_);
    idle_.clear();
  }

  std::mutex mutex_;
  std::vector<Multi> idle_;
};

Network& network_of(Call& call) { return call.ctx.vcl<Network>(call.engines); }

// The transfers of one call, by their numbers.
class Transfers final : public CallPart {
 public:
  explicit Transfers(Call& call) : network_(network_of(call)), multi_(network_.borrow()) {}
  ~Transfers() override {
    all_.clear();
    network_.give_back(std::move(multi_));
  }

  static Transfers& of(Call& call) {
    std::unique_ptr<CallPart>& part = Waiter::of(call).transfers;
    if (!part) part = std::make_unique<Transfers>(call);
    return static_cast<Transfers&>(*part);
  }

  double start(Waiter& waiter, Order order) {
    if (all_.size() == most_transfers_per_call)
      throw Error("one call can have at most ", most_transfers_per_call, " fetches at a time");
    all_.try_emplace(++last_, multi_.get(), waiter, std::move(order));
    return last_;
  }

  Transfer& at(double number) { return all_.at(number); }
  void remove(double number) noexcept { all_.erase(number); }

  // The number of a transfer that has ended, or 0.
  double next_ended() {
    int left = 0;
    const CURLMsg* const message = curl_multi_info_read(multi_.get(), &left);
    if (!message) return 0;
    auto& [number, transfer] = *std::ranges::find_if(
        all_, [&](const auto& entry) { return entry.second.is(message->easy_handle); });
    transfer.end(message->data.result);
    return number;
  }

  // Returns like next_ended(), and may block for the time that is given.
  double advance(vmk_ctx* host, Milliseconds longest) {
    int running = 0;
    require(curl_multi_perform(multi_.get(), &running));
    if (const double ended = next_ended()) return ended;
    const vmk_turn turn = vmk_offer_turn(host);
    if (turn == VMK_TURN_ENDED) throw Error("the module was disposed of");
    const int timeout = turn == VMK_TURN_KEPT ? static_cast<int>(longest.count()) : 0;
    require(curl_multi_poll(multi_.get(), nullptr, 0, timeout, nullptr));
    return 0;
  }

 private:
  Network& network_;
  Multi multi_;
  std::map<double, Transfer> all_;
  double last_ = 0;
};

void prepare(NativeCall& native) { network_of(native.call()); }

// (ctx, origin)
void allow(NativeCall& native) {
  Call& call = init_call_of(native, "allowFetch");
  network_of(call).allowed_origins.insert(Address(std::string(native.text(1))).origin());
}

double start_transfer(NativeCall& native) {
  Call& call = native.call();
  Order order{std::string(native.text(0)), Address(std::string(native.text(1))), native.text(2),
              native.is_nullish(3) ? std::nullopt : std::optional(native.bytes(3)),
              vmk_stand_in_server(Abi::host(call.ctx))};
  const std::string& origin = order.address.origin();
  if (!call.keeps_changes() && !network_of(call).allowed_origins.contains(origin)) {
    throw Error("a request may not fetch from ", origin,
                "; if it should, name that origin with ctx.allowFetch() in vcl_init");
  }
  return Transfers::of(call).start(Waiter::of(call), std::move(order));
}

// As on the web, a fetch that fails gives a TypeError.
template <void (*step)(NativeCall&)>
void counted(NativeCall& native) {
  try {
    step(native);
  } catch (const Error& error) {
    counter(Count::fetch_failures).add();
    throw Thrown{"TypeError", std::string("fetch failed: ") + error.what()};
  } catch (...) {
    counter(Count::fetch_failures).add();
    throw;
  }
}

// (method, URL, lines, body or null)
void start(NativeCall& native) {
  counter(Count::fetches).add();
  native.return_number(start_transfer(native));
}

// (milliseconds). Each transfer ends within the time that the call has left.
void wait(NativeCall& native) {
  Call& call = native.call();
  Transfers& transfers = Transfers::of(call);
  double ended = transfers.next_ended();
  const auto step = [&](Milliseconds longest) {
    return (ended = transfers.advance(Abi::host(call.ctx), longest)) != 0;
  };
  if (ended == 0) Waiter::of(call).wait(milliseconds_in(native, 0), step);
  native.return_number(ended);
}

// These three get a transfer's number.
void head(NativeCall& native) {
  native.return_texts(Transfers::of(native.call()).at(native.number(0)).head());
}

void body(NativeCall& native) {
  native.return_bytes(Transfers::of(native.call()).at(native.number(0)).take_body());
}

void close(NativeCall& native) { Transfers::of(native.call()).remove(native.number(0)); }

}  // namespace

std::span<const Native> fetch_natives() noexcept {
  static constexpr Native natives[] = {
      {"fetch.prepare", prepare}, {"fetch.allow", allow},        {"fetch.start", counted<start>},
      {"fetch.wait", wait},       {"fetch.head", counted<head>}, {"fetch.body", body},
      {"fetch.close", close},
  };
  return natives;
}

}  // namespace vmodkit::engine
