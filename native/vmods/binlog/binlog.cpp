#include "binlog.vmod.hpp"

#include <forward_list>

#include "log.hpp"

namespace vmod::binlog {

using vmodkit::Context;
using vmodkit::String;

namespace {

// The logs of a VCL. One that is opened again is another, so that no record changes its format.
struct Logs {
  Log& add() { return all.emplace_front(); }

  void open(Context& ctx, Log& log, String dir, String format, String parameters) {
    const params::List list = params::parse(parameters.view());
    params::Settings settings(list);
    open(ctx, log, Config(dir.view(), format.view(), settings.text("fields"), settings));
  }

  void open(Context& ctx, Log& log, Config config) {
    log.open(ctx, std::move(config));
    for (const Log& other : all) log.require_agreement(other);
    if (std::exchange(has_timer, true)) return;
    ctx.every(vmodkit::Duration{1}, [this](Context&) {
      for (Log& each : all) each.touch();
    });
  }

  std::forward_list<Log> all;
  Log* own = &add();
  bool has_timer = false;
};

Log& own(Context& ctx) { return *ctx.vcl<Logs>().own; }

}  // namespace

class log {
 public:
  log(Context& ctx, String dir, String format, String params) : log_(ctx.vcl<Logs>().add()) {
    ctx.vcl<Logs>().open(ctx, log_, dir, format, params);
  }

  void start(Context& ctx) { log_.start(ctx); }
  void pack(Context& ctx, String value) { log_.pack(ctx, value); }
  void commit(Context& ctx) { log_.commit(ctx); }
  void sync(Context& ctx) { log_.sync(ctx); }
  void close(Context&) { log_.close(); }

 private:
  Log& log_;
};

class access {
 public:
  access(Context& ctx, String dir, String parameters) {
    const params::List list = params::parse(parameters.view());
    params::Settings settings(list);
    const AccessFields fields(settings);
    Log& log = ctx.vcl<Logs>().add();
    ctx.vcl<Logs>().open(ctx, log, Config(dir.view(), fields.format(), fields.names(), settings));
    const Config& config = log.config();
    end_.emplace(
        ctx, config.directory + '\0' + config.pattern + '\0' + config.layout.header,
        [&log, fields](const vmodkit::EndedRequest& request) { log.commit(fields, request); });
  }

  void record(Context& ctx) { end_->watch(ctx); }

 private:
  std::optional<vmodkit::RequestEnd> end_;
};

void on_event(Context& ctx, vmodkit::Event event) {
  if (event != vmodkit::Event::warm && event != vmodkit::Event::cold) return;
  for (Log& each : ctx.vcl<Logs>().all) each.set_warm(event == vmodkit::Event::warm);
}

void init(Context& ctx, String dir, String format, String params) {
  ctx.vcl<Logs>().open(ctx, own(ctx), dir, format, params);
}
void start(Context& ctx) { own(ctx).start(ctx); }
void pack(Context& ctx, String value) { own(ctx).pack(ctx, value); }
void commit(Context& ctx) { own(ctx).commit(ctx); }
void sync(Context& ctx) { own(ctx).sync(ctx); }

void close(Context& ctx) {
  Logs& logs = ctx.vcl<Logs>();
  std::exchange(logs.own, &logs.add())->close();
}

}  // namespace vmod::binlog
