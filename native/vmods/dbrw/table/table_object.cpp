#include "table_object.hpp"

#include <algorithm>
#include <deque>
#include <utility>

#include "dbrw.vmod.hpp"

namespace vmod::dbrw::redirects {

struct NamedTable {
  NamedTable(std::string_view name_, Source source_, vmodkit::Time now)
      : name(name_), source(std::move(source_)), shared(SharedTable::open(source, now)) {}

  const std::string name;
  const Source source;
  const std::shared_ptr<SharedTable> shared;
};

namespace {

using namespace std::chrono_literals;
using vmodkit::Context;
using vmodkit::Duration;
using Lane = SharedTable::Lane;

// Only vcl_init changes it.
struct TablesOfVcl {
  const db::Deadline began = db::Clock::now();
  // What is left of the time for the tables that have rows already.
  db::Clock::duration patience = 2s;
  std::deque<NamedTable> tables;
  bool has_files = false, has_databases = false;
};

// The gauges have their own timer, so that the age also grows while a query hangs.
void watch_gauges(Context& ctx, const TablesOfVcl& vcl) {
  ctx.every(Duration{1}, [&vcl](Context& run) {
    for (const NamedTable& table : vcl.tables) table.shared->note_use(run.now());
    SharedTable::update_gauges(run.now());
  });
}

// It runs more often than `refresh`, to see for how long a file has been unchanged.
void serve_lane(Context& ctx, const TablesOfVcl& vcl, Lane lane) {
  ctx.every(Duration{0.1}, [&vcl, lane](Context& run, vmodkit::Stop stop) {
    for (const NamedTable& table : vcl.tables) {
      if (stop.requested()) return;
      if (table.shared->lane() == lane)
        table.shared->refresh({run, table.source, table.name}, stop);
    }
  });
}

db::Clock::duration time_for(Context& ctx, const TablesOfVcl& vcl, const NamedTable& table) {
  const db::Clock::duration timeout = table.source.timeout();
  const Duration wanted{std::chrono::duration<double>(timeout).count()};
  const db::Clock::duration limit = db::from_seconds(ctx.wait_limit(wanted).seconds);
  if (table.shared->table()) return std::min(limit, vcl.patience);
  if (table.source.file().empty()) return limit;
  // Reading a file is work, and no wait. It need only end before varnishd's patience does.
  return std::max(limit,
                  vcl.began + std::min<db::Clock::duration>(timeout, 30s) - db::Clock::now());
}

const NamedTable& add_table(Context& ctx, std::string_view name, Source source) {
  TablesOfVcl& vcl = ctx.vcl<TablesOfVcl>();
  if (vcl.tables.empty()) watch_gauges(ctx, vcl);
  const NamedTable& table = vcl.tables.emplace_back(name, std::move(source), ctx.now());
  if (!table.source.file().empty()) {
    if (!std::exchange(vcl.has_files, true)) serve_lane(ctx, vcl, Lane::files);
  } else if (!std::exchange(vcl.has_databases, true)) {
    for (const Lane lane : {Lane::databases, Lane::troubled_databases}) serve_lane(ctx, vcl, lane);
  }

  const bool had_rows = table.shared->table() != nullptr;
  const db::Deadline began = db::Clock::now();
  table.shared->load({ctx, table.source, table.name}, began + time_for(ctx, vcl, table));
  if (had_rows) vcl.patience -= db::Clock::now() - began;
  return table;
}

// OPTIONS asks about this very URL, and PURGE and its kin are meant for the cache.
bool takes_redirects(std::string_view method) noexcept {
  constexpr std::string_view methods[] = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"};
  return std::ranges::find(methods, method) != std::end(methods);
}

}  // namespace

TableObject::TableObject(Context& ctx, std::string_view name, Source source)
    : table_(add_table(ctx, name, std::move(source))) {}

bool TableObject::is_loaded() const { return table_.shared->table() != nullptr; }

Outcome TableObject::look_up(Context& ctx) const {
  const vmodkit::Http http = ctx.request();
  const vmodkit::String url = http == vmodkit::Http::req ? ctx.get(vmodkit::var::req_url)
                                                         : ctx.get(vmodkit::var::bereq_url);
  Request request(ctx.get(vmodkit::Header{http, "Host"}).view(), url.view());
  const vmodkit::String method = http == vmodkit::Http::req ? ctx.get(vmodkit::var::req_method)
                                                            : ctx.get(vmodkit::var::bereq_method);
  request.takes_redirects = takes_redirects(method.view());
  const std::shared_ptr<const Table> table = table_.shared->table();
  if (!table) throw vmodkit::Error("the table ", table_.name, " has no rows yet");
  std::optional<Answer> answer = table->find(request);
  if (!answer) return {};

  if (answer->action.kind != Action::Kind::redirect) answer->location.assign(1, '-');
  if (table_.source.is_debugged()) {
    ctx.log("dbrw.table ", table_.name, ": ", table_.source.unit(), " ", answer->place,
            " matches, and gives ", answer->location);
  }
  if (answer->action.kind == Action::Kind::exempt) return {};
  Outcome outcome;
  outcome.result = std::move(answer->location);
  outcome.status = answer->action.status;
  outcome.matched = true;
  return outcome;
}

}  // namespace vmod::dbrw::redirects
