#include "roster.vmod.hpp"

#include <algorithm>
#include <atomic>
#include <cctype>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "address_file.hpp"
#include "vmodkit/director.hpp"

namespace vmod::roster {

using namespace vmodkit;

struct Member {
  Address address;
  BackendRef backend;
};

class pool : public Director {
 public:
  pool(Context& ctx, ObjectName name, String file, Duration period, std::optional<Probe> probe)
      : Director(ctx, name), name_(name.text), file_(file.view()), probe_(probe.value_or(Probe())) {
    apply(ctx, read_addresses(file_));
    ctx.every(period, [this](Context& run, Stop stop) { follow(run, stop); });
  }

  Backend resolve(Context& ctx) override {
    const auto members = members_.snapshot();
    for (std::size_t tries = 0, first = turn_++; tries < members->size(); ++tries) {
      const BackendRef& backend = (*members)[(first + tries) % members->size()].backend;
      if (!backend.healthy(ctx)) continue;
      // The turns of the sick ones must not all go to this one.
      turn_ += tries;
      return backend.get(ctx);
    }
    return {};
  }

  bool healthy(Context& ctx) override {
    const auto members = members_.snapshot();
    return std::ranges::any_of(*members, [&](const Member& m) { return m.backend.healthy(ctx); });
  }

  void list(Context&, Listing& listing) override {
    const auto members = members_.snapshot();
    for (const Member& member : *members) listing.add(member.backend);
  }

  String addresses(Context& ctx) {
    const auto members = members_.snapshot();
    std::string all;
    for (const Member& member : *members) all += (all.empty() ? "" : " ") + member.address.text;
    return ctx.concat(all);
  }

 private:
  void follow(Context& ctx, Stop stop) {
    std::vector<Address> found;
    std::string problem;
    try {
      found = read_addresses(file_);
    } catch (const Error& error) {
      problem = error.what();
      counters().errors.add();
    }
    // A file that is being saved can be missing, empty or cut short for a moment.
    const bool is_steady = found == last_found_ && problem == last_problem_;
    last_found_ = found;
    last_problem_ = problem;
    if (!is_steady || stop.requested()) return;

    const bool is_news = std::exchange(reported_, problem) != problem;
    if (!problem.empty()) {
      if (is_news) ctx.log_error("roster: ", problem, "; ", name_, " keeps its backends");
    } else if (found != applied_) {
      apply(ctx, found);
      counters().changes.add();
      ctx.log("roster: ", name_, " follows a change of ", file_);
    }
  }

  // An address that stays keeps its backend, and so its health and its open connections.
  void apply(Context& ctx, const std::vector<Address>& addresses) {
    members_.update([&](std::vector<Member>& members) {
      const std::vector<Member> old = std::exchange(members, {});
      for (const Address& address : addresses) {
        const auto kept = std::ranges::find(old, address, &Member::address);
        members.push_back(kept != old.end() ? *kept : Member{address, backend_at(ctx, address)});
      }
    });
    applied_ = addresses;
  }

  BackendRef backend_at(Context& ctx, const Address& address) const {
    std::string name = (name_ + '-' + address.text).substr(0, 127);
    const auto is_refused = [](unsigned char c) { return !std::isalnum(c) && c != '-'; };
    std::ranges::replace_if(name, is_refused, '_');
    BackendOptions options{.name = name, .address = address.ip, .probe = probe_};
    if (!address.ip.has_value()) options.path = address.text;
    return make_backend(ctx, options);
  }

  const std::string name_;
  const std::string file_;
  const Probe probe_;
  Members<Member> members_;
  std::atomic<std::size_t> turn_{0};

  // After the constructor, only the timer uses these.
  std::vector<Address> applied_;
  std::vector<Address> last_found_;
  std::string last_problem_;
  std::string reported_;
};

}  // namespace vmod::roster
