#include "sql.vmod.hpp"

#include <forward_list>

#include "descriptors.hpp"
#include "json.hpp"

namespace vmod::sql {

using vmodkit::Context;
using vmodkit::Int;
using vmodkit::Strands;
using vmodkit::String;
using vmodkit::Subroutine;

namespace {

std::unique_ptr<Descriptor> open(Context& ctx, String dbtype, Strands parameters) {
  db::Databases& databases = ctx.vcl<VclConnections>().databases;
  const params::List list = db::read_parameters(ctx, parameters);
  return std::make_unique<Descriptor>(databases.open(dbtype.view(), params::Settings(list)));
}

const db::Config& config_of(const Descriptor& descriptor) noexcept {
  return descriptor.session.database()->config();
}

void log_not_open(Context& ctx, const char* function, Int cd) {
  ctx.log_error("sql.", function, ": descriptor ", cd, " is not open");
}

// Null, with a log record, if `cd` is not open.
Descriptor* find(Context& ctx, const char* function, Int cd) {
  Descriptor* descriptor = Descriptors::of(ctx).find(cd);
  if (!descriptor) log_not_open(ctx, function, cd);
  return descriptor;
}

bool run(Context& ctx, const char* function, Int cd, Strands pieces, std::optional<Strands> list) {
  if (Descriptor* descriptor = find(ctx, function, cd)) {
    const db::Config& config = config_of(*descriptor);
    const db::QueryText text(ctx, pieces);
    descriptor->result = db::Result();
    descriptor->error.clear();
    if (config.debug > 0) ctx.log("sql.", function, ": ", text.query().text);
    if (text.is_computed()) counters().computed_queries.add();
    try {
      params::List variables = db::read_variables(ctx, list.value_or(Strands()), config);
      descriptor->result = descriptor->session.query(text.query(), std::move(variables));
      if (text.is_computed())
        ctx.vcl<VclConnections>().notice.give(ctx, std::string("sql.") + function, text.query());
      return true;
    } catch (const vmodkit::Error& error) {
      descriptor->error = error.what();
      ctx.log_error("sql.", function, ": ", error.what());
    }
  }
  counters().errors.add();
  return false;
}

String cell(Context& ctx, const char* function, const db::Result& result, Int row, Int col) {
  // A negative number becomes one that is out of range.
  const auto value = result.at(static_cast<std::size_t>(row), static_cast<std::size_t>(col));
  if (!value) return {};
  if (value->find('\0') == value->npos) return ctx.concat(*value);
  ctx.log_error("sql.", function, ": row ", row, ", column ", col,
                " holds a NUL byte, which a STRING cannot; select it in hexadecimal");
  return {};
}

// The state of a task: texts that may be larger than its workspace.
struct Bodies {
  std::forward_list<std::string> texts;
};

}  // namespace

void on_event(Context& ctx, vmodkit::Event event) {
  ctx.vcl<VclConnections>().databases.on_event(event);
}

Int connect(Context& ctx, String dbtype, Strands params) {
  Descriptors& descriptors = Descriptors::of(ctx);
  std::unique_ptr<Descriptor> descriptor;
  try {
    descriptor = open(ctx, dbtype, params);
    descriptor->session.check();
  } catch (const vmodkit::Error& error) {
    if (descriptor && config_of(*descriptor).required && ctx.subroutine() == Subroutine::init)
      throw;
    descriptors.connect_error = error.what();
    counters().errors.add();
    ctx.log_error("sql.connect: ", error.what());
    return -1;
  }
  const std::size_t cd = descriptors.lowest_free();
  descriptors.open(cd, std::move(descriptor));
  return static_cast<Int>(cd);
}

void connect_init(Context& ctx, String dbtype, Strands params) {
  Descriptors& descriptors = Descriptors::of(ctx);
  if (descriptors.lowest_free() != 0) ctx.fail("descriptor 0 is already open; use sql.connect()");
  std::unique_ptr<Descriptor> descriptor = open(ctx, dbtype, params);
  try {
    descriptor->session.check();
  } catch (const db::Outage& outage) {
    if (config_of(*descriptor).required) throw;
    descriptor->error = outage.what();
    counters().errors.add();
    ctx.log_error("sql.connect_init: ", outage.what());
  }
  descriptors.open(0, std::move(descriptor));
}

bool query(Context& ctx, Int cd, Strands query, std::optional<Strands> list) {
  return run(ctx, "query", cd, query, list);
}

void exec(Context& ctx, Int cd, Strands query, std::optional<Strands> list) {
  run(ctx, "exec", cd, query, list);
}

String error(Context& ctx, Int cd) {
  Descriptors& descriptors = Descriptors::of(ctx);
  if (const Descriptor* descriptor = descriptors.find(cd)) {
    return descriptor->error.empty() ? String() : ctx.concat(descriptor->error);
  }
  if (cd == -1 && !descriptors.connect_error.empty()) return ctx.concat(descriptors.connect_error);
  return ctx.concat("descriptor ", cd, " is not open");
}

String result(Context& ctx, Int cd, Int row, Int col) {
  const Descriptor* descriptor = find(ctx, "result", cd);
  return descriptor ? cell(ctx, "result", descriptor->result, row, col) : String();
}

String field(Context& ctx, Int cd, Int row, String name) {
  const Descriptor* descriptor = find(ctx, "field", cd);
  if (!descriptor) return {};
  if (const auto column = descriptor->result.column(name.view())) {
    return cell(ctx, "field", descriptor->result, row, static_cast<Int>(*column));
  }
  if (descriptor->result.columns() > 0) ctx.log_error("sql.field: the result has no column ", name);
  return {};
}

String json(Context& ctx, Int cd) {
  const Descriptor* descriptor = find(ctx, "json", cd);
  if (!descriptor) return "[]";
  std::string text = to_json(descriptor->result, config_of(*descriptor));
  // Elsewhere varnishd may keep the pointer past a std.rollback(), which would free the text.
  if (ctx.subroutine() != Subroutine::synth && ctx.subroutine() != Subroutine::backend_error)
    return ctx.concat(text);
  return String::borrow(ctx.task<Bodies>().texts.emplace_front(std::move(text)).c_str());
}

Int insert_id(Context& ctx, Int cd) {
  const Descriptor* descriptor = find(ctx, "insert_id", cd);
  return descriptor ? descriptor->result.insert_id : -1;
}

Int ntuples(Context& ctx, Int cd) {
  const Descriptor* descriptor = find(ctx, "ntuples", cd);
  return descriptor ? static_cast<Int>(descriptor->result.rows()) : -1;
}

Int nfields(Context& ctx, Int cd) {
  const Descriptor* descriptor = find(ctx, "nfields", cd);
  return descriptor ? static_cast<Int>(descriptor->result.columns()) : -1;
}

Int affected(Context& ctx, Int cd) {
  const Descriptor* descriptor = find(ctx, "affected", cd);
  return descriptor ? descriptor->result.affected : -1;
}

void disconnect(Context& ctx, Int cd) {
  if (!Descriptors::of(ctx).close(cd)) log_not_open(ctx, "disconnect", cd);
}

}  // namespace vmod::sql
