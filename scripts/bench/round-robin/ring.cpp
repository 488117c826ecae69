#include "ring.vmod.hpp"

#include <atomic>
#include <vmodkit/director.hpp>

namespace vmod::ring {

using namespace vmodkit;

class round_robin : public Director {
 public:
  round_robin(Context& ctx, ObjectName name) : Director(ctx, name) {}

  void add_backend(Context& ctx, Backend backend) {
    members_.update([&](auto& list) { list.emplace_back(ctx, backend); });
  }

  Backend resolve(Context& ctx) override {
    const auto members = members_.snapshot();
    for (std::size_t tries = members->size(); tries > 0; --tries) {
      const BackendRef& member = (*members)[turn_++ % members->size()];
      if (member.healthy(ctx)) return member.get(ctx);
    }
    return {};
  }

  bool healthy(Context& ctx) override {
    const auto members = members_.snapshot();
    for (const BackendRef& member : *members) {
      if (member.healthy(ctx)) return true;
    }
    return false;
  }

 private:
  Members<> members_;
  std::atomic<std::size_t> turn_ = 0;
};

}  // namespace vmod::ring
