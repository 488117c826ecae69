#include "session.hpp"

#include <vmodkit/error.hpp>

namespace db {
namespace {

bool commits(const Template& statement) noexcept {
  return statement.begins_with("commit") || statement.begins_with("end");
}

bool rolls_back(const Template& statement) noexcept {
  return statement.is({"rollback"}) || statement.is({"rollback", "transaction"});
}

}  // namespace

void Session::check() {
  database_->pool().borrow(Clock::now() + database_->config().query_timeout);
}

void Session::refuse_after_lost_transaction(const Template& statement) {
  transaction_lost_ = !commits(statement) && !rolls_back(statement);
  if (rolls_back(statement)) return;
  throw vmodkit::Error("the transaction was rolled back after an earlier failure",
                       transaction_lost_ ? "; end it with ROLLBACK" : "");
}

Result Session::query(std::string_view query, params::List variables) {
  const Deadline deadline = Clock::now() + database_->config().query_timeout;
  const std::shared_ptr<const Template> statement = database_->compile(query);
  if (transaction_lost_) {
    refuse_after_lost_transaction(*statement);
    return Result();
  }
  const std::vector<Value> values = statement->fill(std::move(variables));

  const bool was_in_transaction = lease_.has_value();
  if (!lease_) lease_.emplace(database_->pool().borrow(deadline));
  try {
    Result result = (*lease_)->execute(*statement, values, deadline);
    if (!(*lease_)->in_transaction()) lease_.reset();
    return result;
  } catch (...) {
    if (!(*lease_)->in_transaction()) lease_.reset();
    transaction_lost_ = was_in_transaction && !lease_ && !commits(*statement);
    throw;
  }
}

}  // namespace db
