#include "fixed.vmod.hpp"

#include <vmodkit/responder.hpp>

class vmod::fixed::origin : public vmodkit::Responder {
 public:
  origin(vmodkit::Context& ctx, vmodkit::ObjectName name) : Responder(ctx, name) {}

  void respond(vmodkit::Context&, vmodkit::Exchange& exchange) override {
    exchange.add_header("Content-Type", "text/plain");
    exchange.set_body("Hello, world");
  }
};
