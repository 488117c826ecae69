#include "table_object.hpp"

#include <algorithm>
#include <vector>

#include "dbrw.vmod.hpp"

namespace vmod::dbrw::redirects {
namespace {

using vmodkit::Context;
using vmodkit::Duration;

// Only vcl_init changes it.
struct TablesOfVcl {
  const db::Deadline began = db::Clock::now();
  std::vector<std::shared_ptr<SharedTable>> tables;
};

// The gauge has its own timer, so that the age also grows while a query hangs.
void watch_age(Context& ctx, const TablesOfVcl& vcl) {
  const auto update = [&vcl](Context& run) {
    for (const auto& shared : vcl.tables) shared->note_use(run.now());
    counters().table_age.set(static_cast<std::uint64_t>(SharedTable::oldest_age(run.now())));
  };
  ctx.every(Duration{1}, update);
}

// The tables of a VCL share the time, because varnishd ends a cache process that does not answer
// a command. A table whose turn comes late still gets a moment.
db::Deadline deadline_of_init(const TablesOfVcl& vcl, db::Clock::duration timeout) {
  return std::max(vcl.began + timeout, db::Clock::now() + timeout / 30);
}

}  // namespace

TableObject::TableObject(Context& ctx, std::string_view name, Source source)
    : name_(name), source_(std::move(source)), shared_(SharedTable::open(source_, ctx.now())) {
  TablesOfVcl& vcl = ctx.vcl<TablesOfVcl>();
  shared_->load({ctx, source_, name_}, deadline_of_init(vcl, source_.timeout()));
  if (vcl.tables.empty()) watch_age(ctx, vcl);
  vcl.tables.push_back(shared_);
  // It runs more often than `refresh`, to see for how long a file has been unchanged.
  ctx.every(Duration{std::clamp(source_.refresh_seconds(), 0.01, 0.25)},
            [this](Context& run, vmodkit::Stop stop) {
              shared_->refresh({run, source_, name_}, stop);
            });
}

Outcome TableObject::look_up(Context& ctx) const {
  const vmodkit::Http http = ctx.request();
  const vmodkit::String url = http == vmodkit::Http::req ? ctx.get(vmodkit::var::req_url)
                                                         : ctx.get(vmodkit::var::bereq_url);
  const Request request(ctx.get(vmodkit::Header{http, "Host"}).view(), url.view());
  const std::shared_ptr<const Table> table = shared_->table();
  if (!table) throw vmodkit::Error("the table ", name_, " has no rows yet");
  std::optional<Answer> answer = table->find(request);
  if (!answer) return {};

  if (answer->action.kind != Action::Kind::redirect) answer->location.assign(1, '-');
  if (source_.is_debugged()) {
    ctx.log("dbrw.table ", name_, ": ", source_.unit(), " ", answer->place, " matches, and gives ",
            answer->location);
  }
  if (answer->action.kind == Action::Kind::exempt) return {};
  Outcome outcome;
  outcome.result = std::move(answer->location);
  outcome.status = answer->action.status;
  outcome.matched = true;
  return outcome;
}

}  // namespace vmod::dbrw::redirects
