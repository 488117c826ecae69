#include "session.hpp"

#include <vmodkit/error.hpp>

namespace db {
namespace {

using vmodkit::Error;

bool begins(const Template& statement) noexcept {
  return statement.begins_with("begin") || statement.begins_with("start");
}

bool commits(const Template& statement) noexcept {
  return statement.begins_with("commit") || statement.begins_with("end");
}

bool rolls_back(const Template& statement) noexcept {
  return statement.begins_with("rollback") && !statement.rolls_back_in_part();
}

// It lasts for one statement.
class LeaseExaminer final : public Examiner {
 public:
  LeaseExaminer(Pool::Lease& lease, Deadline deadline) noexcept
      : lease_(lease), deadline_(deadline) {}

  TypeAnswer type_of(const std::string& select, Freshness freshness) override {
    return lease_.type_of(select, freshness, deadline_);
  }

  std::optional<Result> try_execute(const Statement& statement) override {
    const bool was_in_transaction = lease_->in_transaction();
    try {
      return lease_.execute(statement, deadline_);
    } catch (const Outage&) {
      throw;
    } catch (const BadValue&) {
      throw;
    } catch (const Error&) {
      if (lease_->is_broken() || lease_->in_transaction() != was_in_transaction) throw;
      return std::nullopt;
    }
  }

 private:
  Pool::Lease& lease_;
  const Deadline deadline_;
};

}  // namespace

void Session::check() { database_->pool().borrow(Clock::now() + timeout_); }

void Session::overlook_failure() noexcept {
  if (last_failure_ == Failure::of_commit) {
    roll_back(Clock::now() + timeout_);
  } else if (in_transaction()) {
    transaction_ = Transaction::doomed;
  } else if (last_failure_ == Failure::of_begin) {
    transaction_ = Transaction::lost;
  }
  last_failure_ = Failure::other;
}

Result Session::query(Query query, params::List variables) {
  database_->meter().queries.add();
  last_failure_ = Failure::other;
  const params::List kept = owner_ == Owner::vcl ? variables : params::List();
  try {
    return run(query, std::move(variables));
  } catch (const Error& error) {
    if (dynamic_cast<const Timeout*>(&error)) database_->meter().timeouts.add();
    note_failure(query, kept, dynamic_cast<const Outage*>(&error));
    throw;
  }
}

// The statement may have failed before there was a connection to compile it for.
void Session::note_failure(Query query, const params::List& variables, bool is_outage) noexcept {
  try {
    const auto statement = database_->compile(query, database_->driver().dialect());
    if (begins(*statement)) last_failure_ = Failure::of_begin;
    if (commits(*statement)) last_failure_ = Failure::of_commit;
    // A server that is down while the VCL loads must still get the setting.
    if (owner_ == Owner::vcl && is_outage && statement->session_change() >= SessionChange::setting)
      database_->settings().push_back({std::string(query.text), variables});
  } catch (const std::exception&) {
    // A query that cannot be read is none of these.
  }
}

Result Session::run(Query query, params::List variables) {
  const Deadline deadline = Clock::now() + timeout_;
  if (transaction_ != Transaction::intact) {
    const auto statement =
        database_->compile(query, lease_ ? (*lease_)->dialect() : database_->driver().dialect());
    if (transaction_ == Transaction::lost || !statement->rolls_back_in_part()) {
      roll_back(deadline);
      const bool ends = commits(*statement) || rolls_back(*statement);
      transaction_ = ends ? Transaction::intact : Transaction::lost;
      if (rolls_back(*statement)) return Result();
      throw Error("the transaction was rolled back after an earlier failure",
                  ends ? "" : "; end it with ROLLBACK");
    }
  }

  const bool was_in_transaction = in_transaction();
  std::shared_ptr<const Template> statement;
  try {
    const bool had_connection = lease_.has_value();
    if (!had_connection) borrow(deadline);
    statement = database_->compile(query, (*lease_)->dialect());
    if (owner_ == Owner::task && !had_connection && !statement->reads_earlier_statement().empty()) {
      throw Error(statement->reads_earlier_statement(),
                  "() would tell of another task's statement; use sql.insert_id() or "
                  "sql.affected(), or put both statements into a transaction");
    }
    Result result = owner_ == Owner::vcl
                        ? run_for_vcl(query, *statement, std::move(variables), deadline)
                        : run_for_task(*statement, std::move(variables), deadline);
    transaction_ = Transaction::intact;
    give_back_if_free();
    return result;
  } catch (...) {
    give_back_if_free();
    if (was_in_transaction && !in_transaction()) {
      const bool has_ended = statement && (commits(*statement) || rolls_back(*statement));
      transaction_ = has_ended ? Transaction::intact : Transaction::lost;
    }
    throw;
  }
}

Result Session::run_for_task(const Template& statement, params::List variables, Deadline deadline) {
  const SessionChange change = statement.session_change();
  if (change > SessionChange::possible) (*lease_)->require_undoable(change, deadline);
  // A statement that fails may have done a part of its work.
  lease_->note(change);
  Result result = execute(statement, std::move(variables), deadline);
  const bool is_reported = (*lease_)->reports_session_change();
  if (is_reported) lease_->note(SessionChange::possible);
  // A trigger's variables are not meant for the task's next statement, but a procedure's may be.
  needs_connection_ |=
      change > SessionChange::possible || (change == SessionChange::possible && is_reported);
  return result;
}

Result Session::run_for_vcl(Query query, const Template& statement, params::List variables,
                            Deadline deadline) {
  const bool was_in_transaction = in_transaction();
  Result result = execute(statement, variables, deadline);
  if (statement.session_change() == SessionChange::objects) (*lease_)->adopt_objects(deadline);
  // After SET autocommit=0, the rest is a transaction.
  if (statement.session_change() >= SessionChange::setting &&
      in_transaction() == was_in_transaction) {
    database_->settings().push_back({std::string(query.text), std::move(variables)});
    ++(*lease_)->settings_applied;
  }
  return result;
}

Result Session::execute(const Template& statement, params::List variables, Deadline deadline) {
  LeaseExaminer examiner(*lease_, deadline);
  return lease_->execute(statement.fill(std::move(variables), **lease_, &examiner), deadline);
}

void Session::borrow(Deadline deadline) {
  if (needs_connection_)
    throw Error("the connection that had this task's settings or temporary tables was lost");
  lease_.emplace(database_->pool().borrow(deadline));
  const std::vector<Database::Setting>& settings = database_->settings();
  for (std::size_t& next = (*lease_)->settings_applied; next < settings.size(); ++next) {
    const Database::Setting& setting = settings[next];
    execute(*database_->compile(setting.query, (*lease_)->dialect()), setting.variables, deadline);
  }
}

void Session::give_back_if_free() noexcept {
  if (lease_ && ((*lease_)->is_broken() || (!needs_connection_ && !in_transaction())))
    lease_.reset();
}

void Session::roll_back(Deadline deadline) noexcept {
  if (in_transaction() && !(*lease_)->roll_back(deadline)) lease_.reset();
  give_back_if_free();
}

}  // namespace db
