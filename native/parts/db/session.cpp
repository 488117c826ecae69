#include "session.hpp"

#include <vmodkit/error.hpp>

namespace db {
namespace {

bool commits(const Template& statement) noexcept {
  return statement.begins_with("commit") || statement.begins_with("end");
}

bool rolls_back(const Template& statement) noexcept {
  return statement.is({"rollback"}) || statement.is({"rollback", "transaction"}) ||
         statement.is({"rollback", "work"});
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

Result Session::query(Query query, params::List variables) {
  database_->meter().queries.add();
  try {
    return run(query, std::move(variables));
  } catch (const Timeout&) {
    database_->meter().timeouts.add();
    throw;
  }
}

Result Session::run(Query query, params::List variables) {
  const Deadline deadline = Clock::now() + database_->config().query_timeout;
  if (transaction_lost_) {
    refuse_after_lost_transaction(*database_->compile(query, database_->driver().dialect()));
    return Result();
  }

  const bool was_in_transaction = lease_.has_value();
  if (!lease_) lease_.emplace(database_->pool().borrow(deadline));
  std::shared_ptr<const Template> compiled;
  try {
    compiled = database_->compile(query, (*lease_)->dialect());
    const TypeLookup type_of = [this, deadline](const std::string& sql, Freshness freshness) {
      return lease_->type_of(sql, freshness, deadline);
    };
    Result result =
        lease_->execute(compiled->fill(std::move(variables), **lease_, type_of), deadline);
    if (!(*lease_)->in_transaction()) lease_.reset();
    return result;
  } catch (...) {
    if (!(*lease_)->in_transaction()) lease_.reset();
    transaction_lost_ =
        was_in_transaction && !lease_ && !commits(*compiled) && !rolls_back(*compiled);
    throw;
  }
}

}  // namespace db
