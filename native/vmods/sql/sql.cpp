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

std::unique_ptr<Descriptor> open(Context& ctx, Strands dbtype, Strands parameters) {
  VclConnections& vcl = ctx.vcl<VclConnections>();
  const auto [type, list] = vcl.destinations.read(ctx, dbtype, parameters);
  return std::make_unique<Descriptor>(vcl.databases.open(type, params::Settings(list)),
                                      Descriptors::of(ctx).owner());
}

const db::Config& config_of(const Descriptor& descriptor) noexcept {
  return descriptor.session.database()->config();
}

void log_not_open(Context& ctx, const char* function, Int cd) {
  ctx.log_error("sql.", function, ": descriptor ", cd, " is not open");
}

// The descriptor whose result the VCL reads. Null, with a log record, if `cd` is not open.
const Descriptor* find(Context& ctx, const char* function, Int cd) {
  Descriptors& descriptors = Descriptors::of(ctx);
  const Descriptor* const descriptor = descriptors.find(cd);
  if (descriptor ? descriptor->has_unseen_failure : descriptors.has_unseen_failure) {
    ctx.fail(
        "there is no result, because sql.exec failed; test sql.error() first, or use sql.query",
        " (", descriptor ? descriptor->error : "the descriptor is not open", ")");
  }
  if (!descriptor) log_not_open(ctx, function, cd);
  return descriptor;
}

void run(Context& ctx, Descriptor& descriptor, const char* function, Strands pieces, Strands list) {
  const db::Config& config = config_of(descriptor);
  const db::QueryText text(ctx, pieces);
  descriptor.session.limit_wait(ctx);
  if (descriptor.has_unseen_failure) descriptor.session.overlook_failure();
  descriptor.result = db::Result();
  descriptor.error.clear();
  if (config.debug > 0) ctx.log("sql.", function, ": ", text.query().text);
  if (text.is_computed()) counters().computed_queries.add();
  descriptor.result = descriptor.session.query(text.query(), db::read_variables(ctx, list, config));
}

// exec() does not tell the VCL of a failure, and query() does.
bool run(Context& ctx, bool is_exec, Int cd, Strands pieces, std::optional<Strands> list) {
  const char* const function = is_exec ? "exec" : "query";
  Descriptors& descriptors = Descriptors::of(ctx);
  if (Descriptor* const descriptor = descriptors.find(cd)) {
    try {
      run(ctx, *descriptor, function, pieces, list.value_or(Strands()));
      descriptor->has_unseen_failure = false;
      return true;
    } catch (const vmodkit::Error& error) {
      descriptor->error = error.what();
      descriptor->has_unseen_failure = is_exec;
      ctx.log_error("sql.", function, ": ", error.what());
    }
  } else {
    descriptors.has_unseen_failure = is_exec;
    log_not_open(ctx, function, cd);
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

Int connect(Context& ctx, Strands dbtype, Strands params) {
  Descriptors& descriptors = Descriptors::of(ctx);
  std::unique_ptr<Descriptor> descriptor;
  try {
    descriptor = open(ctx, dbtype, params);
    descriptor->session.limit_wait(ctx).check();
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

void connect_init(Context& ctx, Strands dbtype, Strands params) {
  Descriptors& descriptors = Descriptors::of(ctx);
  if (descriptors.lowest_free() != 0) ctx.fail("descriptor 0 is already open; use sql.connect()");
  std::unique_ptr<Descriptor> descriptor = open(ctx, dbtype, params);
  try {
    descriptor->session.limit_wait(ctx).check();
  } catch (const db::Outage& outage) {
    if (config_of(*descriptor).required) throw;
    descriptor->error = outage.what();
    counters().errors.add();
    ctx.log_error("sql.connect_init: ", outage.what());
  }
  descriptors.open(0, std::move(descriptor));
}

bool query(Context& ctx, Int cd, Strands query, std::optional<Strands> list) {
  return run(ctx, false, cd, query, list);
}

void exec(Context& ctx, Int cd, Strands query, std::optional<Strands> list) {
  run(ctx, true, cd, query, list);
}

String error(Context& ctx, Int cd) {
  Descriptors& descriptors = Descriptors::of(ctx);
  if (Descriptor* const descriptor = descriptors.find(cd)) {
    descriptor->has_unseen_failure = false;
    return descriptor->error.empty() ? String() : ctx.concat(descriptor->error);
  }
  descriptors.has_unseen_failure = false;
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
