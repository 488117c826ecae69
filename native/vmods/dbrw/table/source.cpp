#include "source.hpp"

#include <map>

#include "csv.hpp"
#include "dbrw.vmod.hpp"
#include "result_rows.hpp"

namespace vmod::dbrw::redirects {
namespace {

using vmodkit::Error;

// As in the declaration.
constexpr std::string_view default_query = "SELECT * FROM redirects ORDER BY id";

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

}  // namespace

void Fetched::for_each_row(const OnRow& on_row) const {
  if (rows_) return read_result(*rows_, source_.query_ == default_query, on_row);
  std::size_t count = 0;
  const std::size_t most = source_.max_rows_;
  try {
    read_csv(csv_.data, [&](const RowText& row) {
      if (++count > most) throw Error("it has more than max_rows (", most, ") rows");
      on_row(row);
    });
  } catch (const Error& error) {
    throw Error("cannot use ", source_.file_, ": ", error.what());
  }
}

std::optional<IgnoredColumns> Fetched::ignored_columns() const {
  return rows_ ? std::nullopt : ignored_columns_of(csv_.data);
}

std::shared_ptr<const Table> Fetched::make_table(const Table::Observer& observer) const {
  const auto read_rows = [this](const OnRow& on_row) { for_each_row(on_row); };
  const std::size_t size = rows_ ? rows_->bytes() / 2 : csv_.data.size();
  return std::make_shared<const Table>(read_rows, size, observer, source_.loose_);
}

std::size_t Fetched::digest() const noexcept {
  const std::hash<std::string_view> hash;
  if (!rows_) return hash(csv_.data);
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
  if (parameters_.find("required")) is_required_ = settings.integer("required", 0, 0, 1);
  loose_ = Loose::parse(settings.text("loose").value_or(""));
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
  // So that the database does not refuse these names.
  for (const char* name : {"refresh", "loose"}) settings.text(name);
  return std::make_unique<db::Database>(type_, settings, db::Meter::of(counters()),
                                        db::IfMissing::refuse);
}

Fetched Source::fetch(db::Deadline deadline) const {
  if (!file_.empty())
    return Fetched(*this, files::read_text(file_, max_bytes_, "the CSV file", encoding_));
  const std::unique_ptr<db::Database> database = open_database();
  counters().queries.add();
  try {
    db::Pool::Lease lease = database->pool().borrow(deadline);
    const auto statement = database->compile(query_, lease->dialect())->fill({}, *lease);
    return Fetched(*this, lease.execute(statement, deadline));
  } catch (const db::Timeout&) {
    counters().timeouts.add();
    throw;
  }
}

}  // namespace vmod::dbrw::redirects
