#include "report.vmod.hpp"

#include <stdexcept>

namespace vmod::report {

using namespace vmodkit;

void note(Context& ctx, String text) { ctx.log("note: ", text); }

void page(Context& ctx, String title) { ctx.synthetic("== ", title, " =="); }

void trouble(Context& ctx, TroubleHow how) {
  switch (how) {
    case TroubleHow::refusal:
      ctx.fail("refused ", 3, " times");
    case TroubleHow::exception:
      throw std::out_of_range("too far");
    case TroubleHow::memory:
      throw std::bad_alloc();
    case TroubleHow::oddity:
      throw 42;
  }
}

}  // namespace vmod::report
