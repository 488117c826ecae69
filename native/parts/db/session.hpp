#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include <vmodkit/context.hpp>

#include "database.hpp"

namespace db {

// One task's use of a database. A statement borrows a connection and gives it back. A transaction
// keeps it until its end, and is rolled back if the session ends first. A statement that leaves
// something in the connection, as SET does, keeps it until the session ends, which undoes that.
class Session {
 public:
  // What vcl_init leaves in a connection is meant for all tasks, and is not undone.
  enum class Owner { task, vcl };

  explicit Session(std::shared_ptr<Database> database, Owner owner = Owner::task) noexcept
      : database_(std::move(database)), owner_(owner) {}

  const std::shared_ptr<Database>& database() const noexcept { return database_; }

  // Makes the next statement keep to Context::wait_limit(). Call it before each one in vcl_init.
  Session& limit_wait(const vmodkit::Context& ctx) noexcept {
    const vmodkit::Duration wanted{
        std::chrono::duration<double>(database_->config().query_timeout).count()};
    timeout_ = from_seconds(ctx.wait_limit(wanted).seconds);
    return *this;
  }

  // Throws unless a connection can be had.
  void check();

  Result query(std::string_view text, params::List variables) {
    return query(Query{text}, std::move(variables));
  }
  Result query(Query query, params::List variables);

  // The caller goes on without knowing that its last statement has failed. So the rest of that
  // statement's transaction must not be committed.
  void overlook_failure() noexcept;

 private:
  enum class Transaction {
    intact,  // or there is none
    // It has a failure that nobody has seen. Only a rollback to a savepoint saves it.
    doomed,
    // It is over. What follows must not run outside of one.
    lost,
  };
  enum class Failure { other, of_begin, of_commit };

  Result run(Query query, params::List variables);
  Result run_for_task(const Template& statement, params::List variables, Deadline deadline);
  Result run_for_vcl(Query query, const Template& statement, params::List variables,
                     Deadline deadline);
  Result execute(const Template& statement, params::List variables, Deadline deadline);
  void borrow(Deadline deadline);
  void give_back_if_free() noexcept;
  void roll_back(Deadline deadline) noexcept;
  void note_failure(Query query, const params::List& variables, bool is_outage) noexcept;
  bool in_transaction() const noexcept { return lease_ && (*lease_)->in_transaction(); }

  const std::shared_ptr<Database> database_;
  const Owner owner_;
  Clock::duration timeout_ = database_->config().query_timeout;
  std::optional<Pool::Lease> lease_;
  Transaction transaction_ = Transaction::intact;
  Failure last_failure_ = Failure::other;
  // The task has left something in the connection. This stays true if the connection is lost.
  bool needs_connection_ = false;
};

}  // namespace db
