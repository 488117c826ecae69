#include "source.hpp"

#include <map>

#include "../ascii.hpp"
#include "csv.hpp"
#include "dbrw.vmod.hpp"
#include "files/read.hpp"

namespace vmod::dbrw::redirects {
namespace {

using vmodkit::Error;

// The defaults that differ from those of the other users of a database.
constexpr std::pair<const char*, const char*> defaults[] = {
    {"refresh", "60"}, {"query_timeout", "30"}, {"max_rows", "10000000"}, {"max_bytes", "4G"}};

std::string key_of(std::string_view type, const params::List& parameters, std::string_view query) {
  std::map<std::string_view, std::string_view> sorted;
  for (const params::Item& item : parameters.items()) sorted[item.name] = item.value;
  // These belong to each VCL's own object.
  for (const char* name : {"refresh", "required", "debug"}) sorted.erase(name);
  std::string key = std::string(type).append(1, '\0').append(type == "csv" ? "" : query);
  for (const auto& [name, value] : sorted) key.append(1, '\0').append(name).append(1, '=') += value;
  return key;
}

void read_result(const db::Result& rows, const OnRow& on_row) {
  if (rows.columns() < 2 || rows.columns() > 4) {
    throw Error("the query must give the columns host, source, target and flags, but it gives ",
                rows.columns());
  }
  const bool has_host = rows.columns() == 4 || (rows.columns() == 3 && rows.column("host") == 0);
  const std::size_t source = has_host ? 1 : 0;
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const auto cell = [&](std::size_t column) {
      return bare_cell(rows.at(row, column).value_or(""));
    };
    on_row({.place = static_cast<Place>(row + 1),
            .host = has_host ? cell(0) : "",
            .source = cell(source),
            .target = cell(source + 1),
            .flags = cell(source + 2),
            .problem = {}});
  }
}

}  // namespace

Fetched::Fetched(std::string csv, std::string file, files::Stamp stamp,
                 std::size_t max_rows) noexcept
    : csv_(std::move(csv)), file_(std::move(file)), stamp_(stamp), max_rows_(max_rows) {}

void Fetched::for_each_row(const OnRow& on_row) const {
  if (rows_) return read_result(*rows_, on_row);
  std::size_t count = 0;
  try {
    read_csv(csv_, [&](const RowText& row) {
      if (++count > max_rows_) throw Error("it has more than max_rows (", max_rows_, ") rows");
      on_row(row);
    });
  } catch (const Error& error) {
    throw Error("cannot use ", file_, ": ", error.what());
  }
}

std::optional<IgnoredColumns> Fetched::ignored_columns() const {
  return rows_ ? std::nullopt : ignored_columns_of(csv_);
}

Table Fetched::make_table(const Table::Observer& observer) const {
  const auto read_rows = [this](const OnRow& on_row) { for_each_row(on_row); };
  return Table(read_rows, rows_ ? rows_->bytes() / 2 : csv_.size(), observer);
}

std::size_t Fetched::digest() const noexcept {
  const std::hash<std::string_view> hash;
  if (!rows_) return hash(csv_);
  std::size_t digest = rows_->columns();
  for (std::size_t row = 0; row < rows_->rows(); ++row) {
    for (std::size_t column = 0; column < rows_->columns(); ++column)
      digest = (digest ^ digest >> 29) * 1'000'003 + hash(rows_->at(row, column).value_or(""));
  }
  return digest;
}

Source::Source(std::string_view type, std::string_view parameters, std::string_view query)
    : type_(type), query_(query), parameters_(params::parse(parameters)) {
  for (const auto& [name, value] : defaults) {
    if (!parameters_.find(name)) parameters_.set(name, value);
  }
  key_ = key_of(type, parameters_, query);

  params::Settings settings(parameters_);
  refresh_seconds_ = settings.seconds("refresh", 0);
  timeout_ = db::from_seconds(settings.seconds("query_timeout", 0));
  max_rows_ = static_cast<std::size_t>(settings.integer("max_rows", 0, 1, INT32_MAX));
  max_bytes_ = settings.bytes("max_bytes", 0);
  is_required_ = settings.integer("required", 0, 0, 1);
  is_debugged_ = settings.integer("debug", 0, 0, INT32_MAX) > 0;
  if (type == "csv") {
    file_ = settings.text("file").value_or("");
    encoding_.name = settings.text("encoding").value_or("");
    settings.refuse_unknown();
    files::require_known(encoding_);
    if (file_.empty()) throw Error("csv needs the parameter file, as in file=/etc/varnish/r.csv");
  } else if (parameters_.find("file")) {
    throw Error("the parameter file is only for the type \"csv\"",
                type == "sqlite" ? "; for sqlite, write database= instead of file=" : "");
  } else {
    const std::unique_ptr<db::Database> database = open_database();
    database->compile(query_, database->driver().dialect());
  }
}

std::unique_ptr<db::Database> Source::open_database() const {
  params::Settings settings(parameters_);
  settings.text("refresh");  // so that the database does not refuse the name
  return std::make_unique<db::Database>(type_, settings, db::Meter::of(counters()),
                                        db::IfMissing::refuse);
}

Fetched Source::fetch(db::Deadline deadline) const {
  if (!file_.empty()) {
    auto [text, stamp] = files::read_text(file_, max_bytes_, "the CSV file", encoding_);
    return Fetched(std::move(text), file_, stamp, max_rows_);
  }
  const std::unique_ptr<db::Database> database = open_database();
  counters().queries.add();
  try {
    db::Pool::Lease lease = database->pool().borrow(deadline);
    const auto statement = database->compile(query_, lease->dialect())->fill({}, *lease);
    return Fetched(lease.execute(statement, deadline));
  } catch (const db::Timeout&) {
    counters().timeouts.add();
    throw;
  }
}

}  // namespace vmod::dbrw::redirects
