// What a kind of database must provide. Failures are thrown as in failure.hpp.
#pragma once

#include <memory>
#include <string_view>

#include "environment.hpp"
#include "failure.hpp"
#include "query/template.hpp"
#include "result.hpp"

namespace db {

// One connection. It moves between threads, but only one uses it at a time. Destroying it rolls an
// open transaction back, and never waits for a server.
class Connection : public Escaper {
 public:
  virtual ~Connection() = default;

  virtual Dialect dialect() const noexcept = 0;
  virtual Result execute(const Statement& statement, Deadline deadline) = 0;

  // As Examiner::type_of().
  virtual TypeAnswer type_of(const std::string&, Freshness, Deadline) { return {}; }

  // Whether there is a sign, beyond its text, that the last statement has changed the session.
  virtual bool reports_session_change() const noexcept { return false; }
  // Throws if forget() could not undo such a change.
  virtual void require_undoable(SessionChange, Deadline) {}
  // Undoes what tasks have left in the session. False if only closing the connection does that.
  virtual bool forget(SessionChange change, Deadline deadline) = 0;
  // The session's objects are now the VCL's. forget() leaves them alone if it can.
  virtual void adopt_objects(Deadline) {}

  // A failure has left it of no more use, and has ended its transaction.
  virtual bool is_broken() const noexcept { return false; }
  virtual bool in_transaction() const noexcept = 0;
  // False if the transaction is still open, and the connection therefore of no more use.
  virtual bool roll_back(Deadline deadline) noexcept = 0;

  // Whether it still leads to its database after lying idle, as far as is known without waiting.
  virtual bool is_current() noexcept = 0;
  // Asks the server for an answer.
  virtual void ping(Deadline) {}

  // How many of Database::settings() the session has.
  std::size_t settings_applied = 0;
};

// Opens connections to one database, for any thread. It outlives them.
class Driver {
 public:
  virtual ~Driver() = default;

  virtual std::unique_ptr<Connection> connect(Deadline deadline) = 0;
  // That of a server with its default settings.
  virtual Dialect dialect() const noexcept = 0;
  virtual bool has_server() const noexcept { return false; }
  // True if the data lives in a connection, which must then be the only one, and stay open.
  virtual bool is_private() const noexcept { return false; }
};

// The driver takes the settings that are its own, and refuses any that are left. It connects to
// nothing yet.
std::unique_ptr<Driver> make_driver(std::string_view type, params::Settings& settings,
                                    const Environment& environment);

}  // namespace db
