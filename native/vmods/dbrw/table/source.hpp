// Where the rows of a table come from: a CSV file, or a query.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "csv.hpp"
#include "db/database.hpp"
#include "files/read.hpp"
#include "table.hpp"

namespace vmod::dbrw::redirects {

class Source;

// What one reading of a source gave. For one thread. The source must outlive it.
class Fetched {
 public:
  Fetched(const Source& source, files::Contents csv) noexcept
      : source_(source), csv_(std::move(csv)) {}
  Fetched(const Source& source, db::Result rows) noexcept
      : source_(source), rows_(std::move(rows)) {}

  // Throws vmodkit::Error if the rows as a whole cannot be trusted.
  void for_each_row(const OnRow& on_row) const;
  std::shared_ptr<const Table> make_table(const Table::Observer& observer) const;
  std::optional<IgnoredColumns> ignored_columns() const;

  // It differs if the rows differ.
  std::size_t digest() const noexcept;
  // Empty for a database.
  const files::Contents& file() const noexcept { return csv_; }

 private:
  const Source& source_;
  std::optional<db::Result> rows_;
  files::Contents csv_;
};

// The arguments of dbrw.table(). It does not change, so any thread may use it.
class Source {
 public:
  // Throws vmodkit::Error for a wrong argument. It reads nothing, and connects to nothing.
  Source(std::string_view type, std::string_view parameters, std::string_view query);

  // Throws vmodkit::Error if the source fails. No connection stays open.
  Fetched fetch(db::Deadline deadline) const;

  // The same for two sources that give the same rows.
  const std::string& key() const noexcept { return key_; }
  // Empty for a database.
  const std::string& file() const noexcept { return file_; }
  // "line" or "row": what a Place counts.
  const char* unit() const noexcept { return file_.empty() ? "row" : "line"; }

  double refresh_seconds() const noexcept { return refresh_seconds_; }
  db::Clock::duration timeout() const noexcept { return timeout_; }
  // None if the parameter is not given.
  std::optional<bool> is_required() const noexcept { return is_required_; }
  bool is_debugged() const noexcept { return is_debugged_; }

 private:
  friend class Fetched;

  std::unique_ptr<db::Database> open_database() const;

  const std::string type_, query_;
  params::List parameters_;
  std::string key_, file_;
  files::Encoding encoding_{.setting = "encoding=windows-1252"};
  double refresh_seconds_;
  db::Clock::duration timeout_;
  std::size_t max_rows_, max_bytes_;
  Loose loose_;
  std::optional<bool> is_required_;
  bool is_debugged_;
};

}  // namespace vmod::dbrw::redirects
