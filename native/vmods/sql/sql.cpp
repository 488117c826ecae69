#include "sql.vmod.hpp"

#include "descriptors.hpp"
#include "params/strands.hpp"

namespace vmod::sql {

using vmodkit::Context;
using vmodkit::Int;
using vmodkit::String;

namespace {

std::unique_ptr<Descriptor> open(Context& ctx, String dbtype, String parameters) {
  db::Databases& databases = ctx.vcl<VclConnections>().databases;
  auto descriptor = std::make_unique<Descriptor>(databases.open(dbtype.view(), parameters.view()));
  descriptor->session.check();
  return descriptor;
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

}  // namespace

void on_event(Context& ctx, vmodkit::Event event) {
  if (event == vmodkit::Event::cold) ctx.vcl<VclConnections>().databases.close_idle();
}

Int connect(Context& ctx, String dbtype, String params) {
  Descriptors& descriptors = Descriptors::of(ctx);
  try {
    const std::size_t cd = descriptors.lowest_free();
    descriptors.open(cd, open(ctx, dbtype, params));
    return static_cast<Int>(cd);
  } catch (const vmodkit::Error& error) {
    ctx.log_error("sql.connect: ", error.what());
    return -1;
  }
}

void connect_init(Context& ctx, String dbtype, String params) {
  Descriptors& descriptors = Descriptors::of(ctx);
  if (descriptors.lowest_free() != 0) ctx.fail("descriptor 0 is already open; use sql.connect()");
  descriptors.open(0, open(ctx, dbtype, params));
}

bool query(Context& ctx, Int cd, String query, std::optional<vmodkit::Strands> list) {
  Descriptor* descriptor = find(ctx, "query", cd);
  if (!descriptor) return false;
  descriptor->result = db::Result();
  if (descriptor->session.database()->config().debug > 0) ctx.log("sql.query: ", query);
  try {
    params::List variables = params::parse(ctx, list.value_or(vmodkit::Strands()));
    descriptor->result = descriptor->session.query(query.view(), std::move(variables));
    return true;
  } catch (const vmodkit::Error& error) {
    ctx.log_error("sql.query: ", error.what());
    return false;
  }
}

String result(Context& ctx, Int cd, Int row, Int col) {
  const Descriptor* descriptor = find(ctx, "result", cd);
  if (!descriptor || row < 0 || col < 0) return {};
  const auto value =
      descriptor->result.at(static_cast<std::size_t>(row), static_cast<std::size_t>(col));
  if (!value) return {};
  if (value->find('\0') == value->npos) return ctx.concat(*value);
  ctx.log_error("sql.result: row ", row, ", column ", col,
                " holds a NUL byte, which a STRING cannot; select it in hexadecimal");
  return {};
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
