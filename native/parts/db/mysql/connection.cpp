#include "connection.hpp"

#include <errmsg.h>
#include <fcntl.h>
#include <mysqld_error.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>

#include "../lru.hpp"
#include "../query/text.hpp"
#include "stack/stack.hpp"
#include "values.hpp"

namespace db::mysql {
namespace {

using vmodkit::Error;

// For TLS and the plugins that authenticate.
constexpr std::size_t connect_stack_size = 1 << 20;
// MySQL's code for what MariaDB calls ER_STATEMENT_TIMEOUT.
constexpr unsigned mysql_query_timeout = 3024;

struct Free {
  void operator()(MYSQL* handle) const noexcept { mysql_close(handle); }
  void operator()(MYSQL_STMT* statement) const noexcept { mysql_stmt_close(statement); }
  void operator()(MYSQL_RES* rows) const noexcept { mysql_free_result(rows); }
};
using Prepared = std::unique_ptr<MYSQL_STMT, Free>;

// Puts a deadline on every call of the library on this thread. Its non-blocking interface would
// still block in a TLS handshake, but it does all its waiting through one callback.
class Waiting {
 public:
  Waiting(const Environment& environment, Deadline deadline, bool has_tls) noexcept
      : environment_(environment),
        deadline_(deadline),
        has_tls_(has_tls),
        outer_(std::exchange(current_, this)) {}
  ~Waiting() { current_ = outer_; }

  static bool has_expired() noexcept { return current_ && current_->expired_; }

  static int wait(my_socket socket, my_bool reading, int) noexcept {
    if (current_ && current_->is_ready(socket, reading ? POLLIN : POLLOUT)) return 1;
    if (current_) current_->expired_ = true;
    errno = ETIMEDOUT;
    return 0;
  }

 private:
  // Under TLS the library asks to read also when it must wait to write.
  bool is_ready(my_socket socket, short events) const noexcept {
    if (!has_tls_) return wait_for(environment_, socket, events, deadline_);
    pollfd room{socket, POLLOUT, 0};
    if (poll(&room, 1, 0) == 0) events |= POLLOUT;
    return wait_briefly(environment_, socket, events, deadline_);
  }

  static inline thread_local Waiting* current_ = nullptr;

  const Environment& environment_;
  const Deadline deadline_;
  const bool has_tls_;
  Waiting* const outer_;
  bool expired_ = false;
};

class MysqlConnection final : public Connection {
 public:
  MysqlConnection(const Environment& environment, const Target& target, Deadline deadline)
      : environment_(environment), handle_(mysql_init(nullptr)) {
    if (!handle_) throw std::bad_alloc();
    const Waiting waiting(environment_, deadline, false);
    stack::Stack(connect_stack_size).run([&] { open(target); });
    has_tls_ = mysql_get_ssl_cipher(handle()) != nullptr;
    // The library would block inside TLS, where it never comes to the callback.
    const int socket = mysql_get_socket(handle());
    if (has_tls_) fcntl(socket, F_SETFL, fcntl(socket, F_GETFL) | O_NONBLOCK);
    set_up_session();
  }

  // Closing the connection first frees the statements without a word to the server.
  ~MysqlConnection() override { handle_.reset(); }

  Dialect dialect() const noexcept override {
    const bool names_in_quotes =
        mariadb_connection(handle()) && (status() & SERVER_STATUS_ANSI_QUOTES);
    return {Dialect::Family::mysql, !(status() & SERVER_STATUS_NO_BACKSLASH_ESCAPES),
            !names_in_quotes, environment_.config.prepare};
  }

  std::string literal(std::string_view text) override {
    std::string escaped(2 * text.size() + 1, '\0');
    const bool is_text = is_utf8(text);
    const unsigned long size =
        is_text ? mysql_real_escape_string(handle(), escaped.data(), text.data(), text.size())
                : mysql_hex_string(escaped.data(), text.data(), text.size());
    if (size >= escaped.size())
      throw BadValue("a value cannot be written in the connection's character set");
    return (is_text ? "'" : "X'") + escaped.erase(size) + "'";
  }

  Result execute(const Statement& statement, Deadline deadline) override {
    const Waiting waiting(environment_, deadline, has_tls_);
    const bool was_in_transaction = in_transaction();
    try {
      Result result = statement.values.empty() ? run_text(statement.sql) : run_prepared(statement);
      if (statement.source.begins_with("select") ||
          (result.columns() > 0 && !statement.source.has_returning())) {
        result.affected = result.insert_id = 0;
      } else if (result.columns() > 0) {
        result.affected = static_cast<std::int64_t>(result.rows());
      }
      return result;
    } catch (...) {
      // An error does not tell whether it ended the transaction, as a deadlock does, or began one.
      const bool may_have_changed = was_in_transaction || statement.source.begins_with("call");
      if (!broken_ && may_have_changed && mysql_ping(handle()) != 0) broken_ = true;
      throw;
    }
  }

  bool is_broken() const noexcept override { return broken_; }

  bool in_transaction() const noexcept override {
    return !broken_ &&
           ((status() & SERVER_STATUS_IN_TRANS) || !(status() & SERVER_STATUS_AUTOCOMMIT));
  }

  bool roll_back(Deadline deadline) noexcept override {
    const Waiting waiting(environment_, deadline, has_tls_);
    return mysql_rollback(handle()) == 0 && !in_transaction();
  }

  bool is_current() noexcept override { return !has_input(mysql_get_socket(handle())); }

  void ping(Deadline deadline) override {
    const Waiting waiting(environment_, deadline, has_tls_);
    check(mysql_ping(handle()));
  }

 private:
  MYSQL* handle() const noexcept { return handle_.get(); }

  unsigned status() const noexcept {
    unsigned flags = 0;
    mariadb_get_infov(handle(), MARIADB_CONNECTION_SERVER_STATUS, &flags);
    return flags;
  }

  void open(const Target& target) {
    if (mysql_optionsv(handle(), MARIADB_OPT_IO_WAIT, Waiting::wait) != 0)
      throw Outage(mysql_error(handle()));
    try {
      log_in(handle(), target, environment_.config);
    } catch (const Outage&) {
      if (Waiting::has_expired()) throw Timeout("timed out");
      throw;
    }
  }

  void set_up_session() {
    // The server's init_connect may have changed the character set and the rules for backslashes,
    // on which escaping depends. This sets the one, and its answer tells the other.
    check(mysql_set_character_set(handle(), "utf8mb4"));
    if (!(status() & SERVER_STATUS_AUTOCOMMIT)) check(mysql_autocommit(handle(), true));
    if (environment_.config.prepare) limit_statements();
  }

  void limit_statements() {
    const std::string limit = std::to_string(server_timeout_ms(environment_.config));
    const std::string sql = mariadb_connection(handle())
                                ? "SET max_statement_time = " + limit + " / 1000"
                                : "SET max_execution_time = " + limit;
    // An older server does without.
    if (mysql_real_query(handle(), sql.data(), sql.size()) != 0 &&
        is_connection_error(mysql_errno(handle())))
      check(1);
  }

  static bool is_connection_error(unsigned code) noexcept {
    return (code >= CR_MIN_ERROR && code <= CR_MAX_ERROR) ||
           (code >= CER_MIN_ERROR && code <= CER_MAX_ERROR) || code == ER_SERVER_SHUTDOWN ||
           code == ER_CONNECTION_KILLED ||
           (code >= ER_NET_PACKET_TOO_LARGE && code <= ER_NET_WRITE_INTERRUPTED);
  }

  [[noreturn]] void refuse(unsigned code, const char* message) {
    if (Waiting::has_expired() || is_connection_error(code)) broken_ = true;
    if (Waiting::has_expired() || code == ER_STATEMENT_TIMEOUT || code == mysql_query_timeout) {
      throw Timeout("timed out: the query took longer than query_timeout");
    }
    // The library reports a row past its limit as a lost connection, but for this flag.
    if (code == CR_NET_PACKET_TOO_LARGE || (code == CR_SERVER_LOST && handle()->net.error == 1))
      refuse_large_result(environment_.config);
    if (broken_ && code != ER_NET_PACKET_TOO_LARGE) throw Outage(message);
    if (code == ER_CANT_AGGREGATE_2COLLATIONS || code == ER_INVALID_CHARACTER_STRING)
      throw BadValue(message);
    throw Error(message);
  }

  void check(int failed) {
    if (failed) refuse(mysql_errno(handle()), mysql_error(handle()));
  }

  void check(MYSQL_STMT* statement) {
    if (const unsigned code = mysql_stmt_errno(statement))
      refuse(code, mysql_stmt_error(statement));
  }

  // Of a procedure's results, the first is kept. Rows that are left unread cost the connection.
  template <class Source>
  void read(Source* source, Result& result) {
    try {
      Result further;
      read_rows(source, environment_.config, result.columns() == 0 ? result : further);
    } catch (...) {
      broken_ = true;
      shutdown(mysql_get_socket(handle()), SHUT_RDWR);
      throw;
    }
  }

  Result run_text(const std::string& sql) {
    Result result;
    check(mysql_real_query(handle(), sql.data(), sql.size()));
    for (;;) {
      if (const std::unique_ptr<MYSQL_RES, Free> rows{mysql_use_result(handle())})
        read(rows.get(), result);
      check(mysql_errno(handle()) != 0);
      if (!mysql_more_results(handle())) break;
      check(mysql_next_result(handle()));
    }
    result.affected = static_cast<std::int64_t>(mysql_affected_rows(handle()));
    result.insert_id = static_cast<std::int64_t>(mysql_insert_id(handle()));
    return result;
  }

  Prepared prepare(const Statement& statement) {
    Prepared prepared(mysql_stmt_init(handle()));
    if (!prepared) throw std::bad_alloc();
    mysql_stmt_prepare(prepared.get(), statement.sql.data(), statement.sql.size());
    check(prepared.get());
    if (mysql_stmt_param_count(prepared.get()) != statement.values.size()) {
      throw Error("the server finds other placeholders in the query than its variables");
    }
    return prepared;
  }

  Result run_prepared(const Statement& statement) {
    Prepared own;
    Prepared* kept = statements_.find(statement.sql);
    if (!kept) {
      own = prepare(statement);
      kept = statement.is_recurring ? &statements_.insert(statement.sql, std::move(own)) : &own;
    }
    MYSQL_STMT* const prepared = kept->get();
    Parameters parameters(statement.values);
    mysql_stmt_bind_param(prepared, parameters.binds());
    // As for a CALL, the library then takes the columns from the answer. It would otherwise refuse
    // the answer of a statement that has run, if a schema change gave it other columns.
    prepared->field_count = 0;
    mysql_stmt_execute(prepared);

    Result result;
    for (;; mysql_stmt_next_result(prepared)) {
      check(prepared);
      if (mysql_stmt_field_count(prepared) > 0) read(prepared, result);
      check(prepared);
      // An error among the rows is left on the connection alone.
      check(mysql_errno(handle()) != 0);
      if (!mysql_stmt_more_results(prepared)) break;
    }
    result.affected = static_cast<std::int64_t>(mysql_stmt_affected_rows(prepared));
    result.insert_id = static_cast<std::int64_t>(mysql_stmt_insert_id(prepared));
    return result;
  }

  const Environment& environment_;
  std::unique_ptr<MYSQL, Free> handle_;
  Lru<Prepared> statements_{64};
  bool has_tls_ = false;
  bool broken_ = false;
};

}  // namespace

std::unique_ptr<Connection> connect(const Environment& environment, const Target& target,
                                    Deadline deadline) {
  return std::make_unique<MysqlConnection>(environment, target, deadline);
}

}  // namespace db::mysql
