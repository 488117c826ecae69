#include "weighted.vmod.hpp"

#include <algorithm>
#include <atomic>
#include <vmodkit/director.hpp>

namespace vmod::weighted {

using namespace vmodkit;

// Director supplies the method backend().
class director : public Director {
 public:
  director(Context& ctx, ObjectName name) : Director(ctx, name) {}

  void add(Context& ctx, Backend backend, Int weight) {
    if (!backend) ctx.fail("there is no backend to add");
    if (weight < 1 || weight > 1'000'000) ctx.fail("the weight cannot be ", weight);
    members_.update([&](auto& list) {
      erase(ctx, list, backend);
      list.push_back({BackendRef(ctx, backend), weight});
    });
  }

  void remove(Context& ctx, Backend backend) {
    members_.update([&](auto& list) { erase(ctx, list, backend); });
  }

  Backend resolve(Context& ctx) override {
    const auto members = members_.snapshot();
    // Health can change at any moment, so each member is asked once.
    std::vector<const Member*> candidates;
    Int total = 0;
    for (const Member& member : *members) {
      if (!member.backend.healthy(ctx)) continue;
      candidates.push_back(&member);
      total += member.weight;
    }
    if (candidates.empty()) return {};

    Int ticket = tickets_++ % total;
    auto chosen = candidates.begin();
    for (; ticket >= (*chosen)->weight; ++chosen) ticket -= (*chosen)->weight;
    return (*chosen)->backend.get(ctx);
  }

  bool healthy(Context& ctx) override {
    const auto members = members_.snapshot();
    return std::ranges::any_of(*members,
                               [&](const Member& member) { return member.backend.healthy(ctx); });
  }

  void list(Context&, Listing& listing) override {
    const auto members = members_.snapshot();
    for (const Member& member : *members) listing.add(member.backend, Real(member.weight));
  }

 private:
  struct Member {
    BackendRef backend;
    Int weight;
  };

  static void erase(Context& ctx, std::vector<Member>& list, Backend backend) {
    std::erase_if(list, [&](const Member& member) { return member.backend.is(ctx, backend); });
  }

  Members<Member> members_;
  std::atomic<Int> tickets_ = 0;
};

}  // namespace vmod::weighted
