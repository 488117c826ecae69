#include "driver.hpp"

#include <sqlite3.h>

#include <algorithm>
#include <climits>
#include <memory>
#include <set>
#include <string>

#include <vmodkit/error.hpp>

#include "../lru.hpp"
#include "handle.hpp"
#include "locking.hpp"
#include "stack/stack.hpp"
#include "types.hpp"
#include "values.hpp"

namespace db::sqlite {
namespace {

using vmodkit::Error;

// As much as a program's main thread has, which is what SQLite's own limits assume.
constexpr std::size_t stack_size = 8 << 20;
// How many steps of a statement pass between two looks at the clock.
constexpr int steps_per_look = 1000;

struct Finalize {
  void operator()(sqlite3_stmt* statement) const noexcept { sqlite3_finalize(statement); }
};
using Prepared = std::unique_ptr<sqlite3_stmt, Finalize>;

class SqliteConnection final : public Connection {
 public:
  SqliteConnection(Source& source, const Config& config, Locking& locking, Deadline deadline)
      : source_(source), config_(config), locking_(locking), deadline_(deadline) {
    stack_.run([&] { open(); });
  }

  ~SqliteConnection() override {
    stack_.run([&] {
      statements_.clear();
      handle_.reset();
    });
  }

  Dialect dialect() const noexcept override { return {}; }

  std::string literal(std::string_view) override { throw Error("SQLite binds every value"); }

  Result execute(const Statement& statement, Deadline deadline) override {
    // A new handle would lack what statements have left in this one.
    const bool repeatable = !in_transaction() && !has_state_;
    has_state_ |= statement.source.session_change() != SessionChange::none;
    // A task that keeps the connection does not come through is_current().
    if (!std::exchange(is_just_checked_, false))
      stack_.run([&] { handle_->refuse_if_overwritten(); });
    for (;;) {
      try {
        return run(statement, deadline);
      } catch (const Replaced&) {
        // A writer may wait long for its turn, and the file was replaced meanwhile.
        if (!repeatable || in_transaction() || Clock::now() >= deadline) throw;
      }
      stack_.run([&] { open(); });
    }
  }

  TypeAnswer type_of(const std::string& select, Freshness, Deadline deadline) override {
    TypeAnswer answer;
    limit_waits(deadline);
    try {
      stack_.run([&] { answer.type = find_type(select); });
    } catch (const Outage&) {
      throw;
    } catch (const Error& error) {
      answer.error = error.what();
    }
    return answer;
  }

  void require_undoable(SessionChange change, Deadline) override {
    if (change == SessionChange::objects || !source_.location.is_in_memory()) return;
    throw Error("all tasks share the connection to a database in memory; run this in vcl_init");
  }

  bool forget(SessionChange change, Deadline deadline) override {
    if (change != SessionChange::objects) return false;
    // A table may be dropped only after another one that refers to it.
    for (std::size_t before = SIZE_MAX;;) {
      std::set<std::string> drops = temporary_objects(deadline);
      std::erase_if(drops, [&](const std::string& drop) { return adopted_.contains(drop); });
      if (drops.empty() || drops.size() >= before) return drops.empty();
      before = drops.size();
      stack_.run([&] {
        for (const std::string& drop : drops)
          sqlite3_exec(handle_->get(), drop.c_str(), nullptr, nullptr, nullptr);
      });
    }
  }

  void adopt_objects(Deadline deadline) override { adopted_ = temporary_objects(deadline); }

  bool in_transaction() const noexcept override { return !sqlite3_get_autocommit(handle_->get()); }

  bool roll_back(Deadline deadline) noexcept override {
    limit_waits(deadline);
    stack_.run([&] {
      const AtEnd at_end{*this};
      sqlite3_exec(handle_->get(), "ROLLBACK", nullptr, nullptr, nullptr);
    });
    return !in_transaction();
  }

  bool is_current() noexcept override {
    const Watch::Change change = handle_->look_again();
    is_just_checked_ = true;
    if (change != Watch::Change::content) return change == Watch::Change::none;
    bool is_usable = false;
    deadline_ = Deadline::max();
    stack_.run([&] {
      statements_.clear();
      is_usable = handle_->forget_content();
    });
    return is_usable;
  }

 private:
  // However a statement ends, it lets go of its values, its locks and its turn.
  struct AtEnd {
    ~AtEnd() {
      if (sqlite3_stmt* statement = std::exchange(self.running_, nullptr)) {
        sqlite3_reset(statement);
        sqlite3_clear_bindings(statement);
      }
      self.looks_left_ = -1;
      self.set_blocked(false);
      if (!self.in_transaction()) self.turn_ = {};
    }
    SqliteConnection& self;
  };

  Result run(const Statement& statement, Deadline deadline) {
    Result result;
    limit_waits(deadline);
    stack_.run([&] {
      const AtEnd at_end{*this};
      running_ = prepare(sql_for(statement));
      bind_all(statement.values);
      take_turn();
      result = collect();
    });
    if (handle_->has_checkpointed()) stack_.run([&] { handle_->is_overwritten(); });
    return result;
  }

  // Each is the statement that drops it.
  std::set<std::string> temporary_objects(Deadline deadline) {
    std::set<std::string> drops;
    limit_waits(deadline);
    stack_.run([&] {
      const AtEnd at_end{*this};
      running_ = prepare(
          R"(SELECT printf('DROP %s IF EXISTS temp."%w"', type, name) FROM sqlite_temp_schema
             WHERE substr(name, 1, 7) <> 'sqlite_')");
      int status;
      while ((status = first_step()) == SQLITE_ROW) {
        const unsigned char* const drop = sqlite3_column_text(running_, 0);
        if (!drop) throw std::bad_alloc();
        drops.emplace(reinterpret_cast<const char*>(drop));
      }
      if (status != SQLITE_DONE) check(status);
    });
    return drops;
  }

  OperandType find_type(const std::string& select) {
    OperandType declared;
    {
      const AtEnd at_end{*this};
      running_ = prepare(select + " LIMIT 0");
      // The step compiles the statement again if the schema has changed.
      if (const int status = first_step(); status != SQLITE_DONE) check(status);
      declared = declared_type(sqlite3_column_decltype(running_, 0));
      const bool is_certain = declared == OperandType::number || declared == OperandType::text;
      if (is_certain || sqlite3_bind_parameter_count(running_) > 0) return declared;
    }
    // Numbers sort before all texts, so an index answers this at once. Without an index the search
    // is cut short, and a check of each row then costs the real statement little.
    const AtEnd at_end{*this};
    running_ =
        prepare("WITH vmodkit(x) AS (" + select + ") SELECT 1 FROM vmodkit WHERE x < '' LIMIT 1");
    looks_left_ = 1;
    const int status = first_step();
    if (status == SQLITE_ROW) return OperandType::unknown;
    return status == SQLITE_DONE && declared == OperandType::unknown ? OperandType::text : declared;
  }

  // If it throws, the present handle stays.
  void open() {
    auto fresh = std::make_unique<Handle>(source_);
    statements_.clear();
    handle_ = std::move(fresh);
    sqlite3* const opened = handle_->get();
    const std::size_t longest = std::clamp<std::size_t>(config_.max_bytes, 16 << 20, INT_MAX);
    sqlite3_limit(opened, SQLITE_LIMIT_LENGTH, static_cast<int>(longest));
    check(define_row_check(opened));
    sqlite3_update_hook(opened, on_change, this);
    sqlite3_progress_handler(opened, steps_per_look, on_progress, this);
  }

  // The handler is set each time, since PRAGMA busy_timeout replaces it.
  void limit_waits(Deadline deadline) noexcept {
    deadline_ = deadline;
    sqlite3_busy_handler(handle_->get(), on_busy, this);
  }

  static int on_busy(void* connection, int attempt) noexcept {
    auto& self = *static_cast<SqliteConnection*>(connection);
    self.set_blocked(!self.turn_);
    return Locking::pause(attempt, self.deadline_);
  }

  static void on_change(void* connection, int change, const char*, const char*,
                        sqlite3_int64 key) noexcept {
    auto& self = *static_cast<SqliteConnection*>(connection);
    if (change == SQLITE_INSERT && key == sqlite3_last_insert_rowid(self.handle_->get()))
      self.inserted_ = true;
  }

  static int on_progress(void* connection) noexcept {
    auto& self = *static_cast<SqliteConnection*>(connection);
    return (self.looks_left_ >= 0 && self.looks_left_-- == 0) || Clock::now() >= self.deadline_;
  }

  void set_blocked(bool blocked) noexcept {
    if (blocked != blocked_) locking_.blocked_readers += blocked ? 1 : -1;
    blocked_ = blocked;
  }

  // A plain BEGIN that reads and then writes cannot wait for another writer: SQLite fails it at
  // once.
  std::string_view sql_for(const Statement& statement) const noexcept {
    const bool plain =
        statement.source.is({"begin"}) || statement.source.is({"begin", "transaction"});
    if (plain && !sqlite3_db_readonly(handle_->get(), "main")) return "BEGIN IMMEDIATE";
    return statement.sql;
  }

  sqlite3_stmt* prepare(std::string_view sql) {
    if (const Prepared* known = statements_.find(sql)) return known->get();
    sqlite3_stmt* prepared = nullptr;
    const char* rest = nullptr;
    check(sqlite3_prepare_v3(handle_->get(), sql.data(), static_cast<int>(sql.size()),
                             SQLITE_PREPARE_PERSISTENT, &prepared, &rest));
    Prepared statement(prepared);
    if (!statement) throw Error("the query is empty");
    // A template ends with its last token, so anything left is another statement.
    if (rest != sql.data() + sql.size()) throw Error("a query may hold only one statement");
    return statements_.insert(sql, std::move(statement)).get();
  }

  void bind_all(std::span<const Value> values) {
    if (static_cast<std::size_t>(sqlite3_bind_parameter_count(running_)) != values.size()) {
      throw Error("the query has one of SQLite's own placeholders; write $name instead");
    }
    int index = 0;
    for (const Value& value : values) check(bind(running_, ++index, value));
  }

  // A transaction that has already read must not queue: the writer ahead would be waiting for it.
  void take_turn() {
    if (turn_ || sqlite3_stmt_readonly(running_)) return;
    if (sqlite3_txn_state(handle_->get(), nullptr) != SQLITE_TXN_NONE) return;
    set_blocked(false);
    turn_ = locking_.take_turn(deadline_);
    if (!turn_) throw Timeout("timed out waiting for another writer");
  }

  // SQLite skips the busy handler where waiting could deadlock. Outside a transaction the statement
  // has then done nothing, and can start again.
  int first_step() noexcept {
    const bool repeatable = !in_transaction();
    for (int attempt = 0;; ++attempt) {
      const int status = sqlite3_step(running_);
      if (status != SQLITE_BUSY || !repeatable || !Locking::pause(attempt, deadline_))
        return status;
      sqlite3_reset(running_);
    }
  }

  Result collect() {
    const sqlite3_int64 changes_before = sqlite3_total_changes64(handle_->get());
    const sqlite3_int64 id_before = sqlite3_last_insert_rowid(handle_->get());
    inserted_ = false;
    int status = first_step();
    // Only now: the first step compiles the statement again if the schema has changed.
    Result result;
    try {
      read_columns(running_, result);
      for (; status == SQLITE_ROW; status = sqlite3_step(running_))
        read_row(running_, config_, result);
    } catch (...) {
      // Merely resetting a write with RETURNING would commit what is reported as failed.
      sqlite3_interrupt(handle_->get());
      sqlite3_step(running_);
      throw;
    }
    if (status != SQLITE_DONE) check(status);
    // sqlite3_changes64() keeps the count of an earlier statement unless this one wrote.
    if (sqlite3_total_changes64(handle_->get()) != changes_before) {
      result.affected = sqlite3_changes64(handle_->get());
    }
    // SQLite keeps the key of an earlier INSERT, which may be another task's.
    const sqlite3_int64 id = sqlite3_last_insert_rowid(handle_->get());
    if (id != id_before || inserted_) result.insert_id = id;
    return result;
  }

  void check(int status) {
    if (status == SQLITE_OK) return;
    if (status == SQLITE_INTERRUPT)
      throw Timeout("timed out: the query took longer than query_timeout");
    if (status == SQLITE_BUSY && Clock::now() >= deadline_) {
      throw Timeout("timed out waiting for the lock on the database");
    }
    if (status == SQLITE_MISMATCH) throw BadValue(sqlite3_errmsg(handle_->get()));
    handle_->fail();
  }

  Source& source_;
  const Config& config_;
  Locking& locking_;
  stack::Stack stack_{stack_size};
  Semaphore::Permit turn_;
  std::unique_ptr<Handle> handle_;
  Lru<Prepared> statements_{64};
  sqlite3_stmt* running_ = nullptr;
  Deadline deadline_;
  // The temporary objects of vcl_init.
  std::set<std::string> adopted_;
  // Unless it is negative, the running statement is cut short after so many looks at the clock.
  int looks_left_ = -1;
  bool has_state_ = false;
  bool is_just_checked_ = true;
  bool blocked_ = false;
  bool inserted_ = false;
};

class SqliteDriver final : public Driver {
 public:
  SqliteDriver(std::string database, const Environment& environment)
      : source_{Location(std::move(database)), environment.if_missing},
        config_(environment.config) {}

  std::unique_ptr<Connection> connect(Deadline deadline) override {
    return std::make_unique<SqliteConnection>(source_, config_, locking_, deadline);
  }

  Dialect dialect() const noexcept override { return {}; }

  bool is_private() const noexcept override { return source_.location.is_in_memory(); }

 private:
  Source source_;
  const Config& config_;
  Locking locking_;
};

}  // namespace

std::unique_ptr<Driver> make_driver(params::Settings& settings, const Environment& environment) {
  std::string path = settings.text("database").value_or("");
  settings.refuse_unknown();
  if (path.empty()) throw Error("sqlite needs the parameter database=FILE");
  return std::make_unique<SqliteDriver>(std::move(path), environment);
}

}  // namespace db::sqlite
