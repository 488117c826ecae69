#include "dbrw.vmod.hpp"

#include <list>

#include "rule_set.hpp"
#include "table/reports.hpp"
#include "table/table_object.hpp"

namespace vmod::dbrw {

using vmodkit::Context;
using vmodkit::Strands;
using vmodkit::String;
using vmodkit::Subroutine;

namespace {

// What config() chose: once for the VCL, and perhaps again for a task.
struct Chosen {
  std::shared_ptr<RuleSet> rules;
};

struct Vcl {
  RuleSets sets;
  Chosen chosen;
  db::Destinations destinations;
  // Until a task calls config(), no task need look for its own choice.
  std::atomic<bool> tasks_choose = false;
};

std::shared_ptr<RuleSet> open(Context& ctx, Strands dbtype, Strands params, Strands query) {
  Vcl& vcl = ctx.vcl<Vcl>();
  const db::QueryText text(ctx, query);
  if (text.is_computed()) counters().computed_queries.add();
  const auto [type, parameters] = vcl.destinations.read(ctx, dbtype, params);
  return vcl.sets.open(ctx, type, parameters, text);
}

// Turns the outcome of `look_up`, or its failure, into a result and the two headers.
template <class LookUp>
String answer(Context& ctx, LookUp look_up) {
  const bool has_request =
      ctx.subroutine() != Subroutine::init && ctx.subroutine() != Subroutine::fini;
  const vmodkit::Http request = has_request ? ctx.request() : vmodkit::Http::none;
  const vmodkit::Header status{request, "X-VMOD-DBRW-Status"}, error{request, "X-VMOD-DBRW-Error"};
  if (has_request) {
    ctx.unset(status);
    ctx.unset(error);
  }
  counters().lookups.add();
  Outcome outcome;
  try {
    outcome = look_up();
  } catch (const vmodkit::Error& failure) {
    counters().errors.add();
    ctx.log_error("dbrw.rewrite: ", failure.what());
    if (has_request) ctx.set(error, "1");
  }
  if (!outcome.matched) return "";
  counters().matches.add();
  if (has_request && outcome.status) ctx.set(status, outcome.status);
  return ctx.concat(outcome.result);
}

String rewrite_with(Context& ctx, RuleSet* rules, Strands args) {
  return answer(ctx, [&] {
    if (!rules) throw vmodkit::Error("there are no rules; call dbrw.config() first");
    Outcome outcome = rules->look_up(ctx, db::read_variables(ctx, args, rules->config()));
    if (rules->config().debug > 0)
      ctx.log("dbrw.rewrite: ", outcome.matched ? outcome.row_name : "no row", " matched");
    return outcome;
  });
}

// A report can be far larger than a workspace.
struct Reports {
  std::list<std::string> texts;
};

}  // namespace

class rules {
 public:
  rules(Context& ctx, Strands dbtype, Strands params, Strands query)
      : rules_(open(ctx, dbtype, params, query)) {}

  String rewrite(Context& ctx, Strands args) { return rewrite_with(ctx, rules_.get(), args); }
  void flush(Context&) { rules_->flush(); }

 private:
  const std::shared_ptr<RuleSet> rules_;
};

class table {
 public:
  table(Context& ctx, vmodkit::ObjectName name, String dbtype, String params, String query)
      : table_(ctx, name.text, {dbtype.view(), params.view(), query.view()}) {}

  String rewrite(Context& ctx) {
    return answer(ctx, [&] { return table_.look_up(ctx); });
  }
  bool is_loaded(Context&) { return table_.is_loaded(); }

 private:
  const redirects::TableObject table_;
};

String inspect(Context& ctx, Report report, String urls, String dbtype, String params,
               String query) {
  const redirects::Source source(dbtype.view(), params.view(), query.view());
  const redirects::Fetched fetched = source.fetch(db::Clock::now() + source.timeout());
  std::string& text = ctx.task<Reports>().texts.emplace_back();
  if (report == Report::rows) text = report_rows(fetched);
  if (report == Report::findings) text = report_findings(fetched, source.unit());
  if (report == Report::ignored) text = report_ignored_columns(fetched);
  if (report == Report::cells) text = report_cells(fetched, urls.view());
  if (report == Report::probes) text = report_probes(fetched);
  if (report == Report::answers) text = report_answers(fetched, urls.view());
  return String::borrow(text.c_str());
}

void on_event(Context& ctx, vmodkit::Event event) { ctx.vcl<Vcl>().sets.databases.on_event(event); }

void config(Context& ctx, Strands dbtype, Strands params, Strands query) {
  Vcl& vcl = ctx.vcl<Vcl>();
  const bool is_for_vcl =
      ctx.subroutine() == Subroutine::init || ctx.subroutine() == Subroutine::fini;
  if (!is_for_vcl) vcl.tasks_choose = true;
  (is_for_vcl ? vcl.chosen : ctx.task<Chosen>()).rules = open(ctx, dbtype, params, query);
}

String rewrite(Context& ctx, Strands args) {
  Vcl& vcl = ctx.vcl<Vcl>();
  RuleSet* const own = vcl.tasks_choose ? ctx.task<Chosen>().rules.get() : nullptr;
  return rewrite_with(ctx, own ? own : vcl.chosen.rules.get(), args);
}

void flush(Context& ctx) { ctx.vcl<Vcl>().sets.flush(); }

}  // namespace vmod::dbrw
