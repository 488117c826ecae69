#include "shout.vmod.hpp"

#include <vmodkit/filter.hpp>

using namespace vmodkit;

namespace {

class Shout : public Filter {
  bool start(FilterContext& ctx) override {
    if (!ctx.get({ctx.response(), "Content-Type"}).view().starts_with("text/")) return false;
    if (const auto length = ctx.input_length()) ctx.promise_length(*length + 1);
    return true;
  }

  void data(std::string_view bytes, Output& output) override {
    for (char c : bytes) {
      if (c == '\0') throw Error("this is not text");
      *output.reserve(1) = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
      output.commit(1);
    }
  }

  void finish(Output& output) override { output.write("!"); }
};

}  // namespace

void vmod::shout::on_event(Context& ctx, Event event) {
  if (event == Event::load) add_filter<Shout>(ctx, "shout");
}
