#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "database.hpp"

namespace db {

// One task's use of a database. A statement borrows a connection and gives it back. A transaction
// keeps it until its end, and is rolled back if the session ends first.
class Session {
 public:
  explicit Session(std::shared_ptr<Database> database) noexcept : database_(std::move(database)) {}

  const std::shared_ptr<Database>& database() const noexcept { return database_; }

  // Throws unless a connection can be had.
  void check();

  Result query(std::string_view text, params::List variables) {
    return query(Query{text}, std::move(variables));
  }
  Result query(Query query, params::List variables);

 private:
  Result run(Query query, params::List variables);
  void refuse_after_lost_transaction(const Template& statement);

  const std::shared_ptr<Database> database_;
  std::optional<Pool::Lease> lease_;
  // The database ended the transaction by itself. What follows must not run outside of one.
  bool transaction_lost_ = false;
};

}  // namespace db
