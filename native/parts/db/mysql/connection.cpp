#include "connection.hpp"

#include <fcntl.h>
#include <sys/socket.h>

#include <algorithm>
#include <utility>

#include "../lru.hpp"
#include "errors.hpp"
#include "session_state.hpp"
#include "stack/stack.hpp"
#include "values.hpp"
#include "waiting.hpp"

namespace db::mysql {
namespace {

using vmodkit::Error;

// For TLS and the plugins that authenticate.
constexpr std::size_t connect_stack_size = 1 << 20;
// How long a column is taken to keep its type.
constexpr Clock::duration type_lifetime = std::chrono::seconds(10);

struct Free {
  void operator()(MYSQL* handle) const noexcept { mysql_close(handle); }
  void operator()(MYSQL_STMT* statement) const noexcept { mysql_stmt_close(statement); }
  void operator()(MYSQL_RES* rows) const noexcept { mysql_free_result(rows); }
};
using Prepared = std::unique_ptr<MYSQL_STMT, Free>;
using Rows = std::unique_ptr<MYSQL_RES, Free>;

OperandType operand_type(const MYSQL_FIELD& field) noexcept {
  switch (field.type) {
    case MYSQL_TYPE_NULL:
      return OperandType::unknown;
    case MYSQL_TYPE_BIT:
      return OperandType::bits;
    case MYSQL_TYPE_DATE:
    case MYSQL_TYPE_DATETIME:
    case MYSQL_TYPE_TIMESTAMP:
      return OperandType::date;
    case MYSQL_TYPE_TIME:
      return OperandType::time;
    default:
      return IS_NUM(field.type) ? OperandType::number : OperandType::text;
  }
}

// Whether a warning is about this value, or about its end, as substring() would give it.
bool quotes(std::string_view warning, std::string_view value) noexcept {
  const std::size_t open = warning.find('\''), close = warning.rfind('\'');
  if (open == close) return false;
  const std::string_view quoted = warning.substr(open + 1, close - open - 1);
  if (quoted.empty() || value.empty()) return quoted == value;
  // The server cuts a long text short, and writes other bytes in its own way.
  const auto is_other = [](char c) { return c < ' ' || c > '~'; };
  const std::string_view start = value.substr(0, 32);
  return value.ends_with(quoted) ||
         quoted.starts_with({start.begin(), std::find_if(start.begin(), start.end(), is_other)});
}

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
    return {Dialect::Family::mysql, state_.backslashes, !state_.ansi_quotes,
            environment_.config.prepare, state_.pipes_mean_or};
  }

  std::string literal(std::string_view text) override { return state_.literal(text); }

  Result execute(const Statement& statement, Deadline deadline) override {
    const Waiting waiting(environment_, deadline, has_tls_);
    const bool was_in_transaction = in_transaction();
    const bool may_change_state = SessionState::may_be_changed_by(statement.source);
    Result result;
    try {
      result = run(statement);
    } catch (...) {
      // An error does not tell whether it ended the transaction, as a deadlock does, or began one.
      const bool may_have_changed = was_in_transaction || statement.source.begins_with("call");
      if (!broken_ && may_have_changed && mysql_ping(handle()) != 0) broken_ = true;
      if (!broken_ && may_change_state) read_state();
      throw;
    }
    if (may_change_state) read_state();
    // A name may now lead to another table.
    if (statement.source.session_change() != SessionChange::none) types_.clear();
    return result;
  }

  TypeAnswer type_of(const std::string& sql, Freshness freshness, Deadline deadline) override {
    const KnownType* const known = types_.find(sql);
    if (known && freshness == Freshness::recent && Clock::now() < known->expires)
      return known->answer;
    const Waiting waiting(environment_, deadline, has_tls_);
    const KnownType found{ask_type(sql), Clock::now() + type_lifetime};
    return (types_.insert(sql, found) = found).answer;
  }

  bool reports_session_change() const noexcept override { return reports_change_; }

  bool forget(SessionChange change, Deadline deadline) override {
    const Waiting waiting(environment_, deadline, has_tls_);
    if (change == SessionChange::lasting_setting || has_init_connect()) return false;
    statements_.clear();
    if (change != SessionChange::possible) types_.clear();
    if (mysql_reset_connection(handle()) != 0) return false;
    settings_applied = 0;
    set_up_session();
    return true;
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
  struct KnownType {
    TypeAnswer answer;
    Deadline expires;
  };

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
    // The server's init_connect may have changed the character set and the modes.
    check(mysql_set_character_set(handle(), "utf8mb4"));
    read_state();
    if (!(status() & SERVER_STATUS_AUTOCOMMIT)) check(mysql_autocommit(handle(), true));
    if (!environment_.config.prepare) return;
    limit_statements();
    try_query("SET session_track_state_change = 1");
  }

  // The server runs init_connect only at a login, and a reset would lose what that has set.
  bool has_init_connect() {
    if (!has_init_connect_)
      has_init_connect_ =
          run_text("SELECT length(@@init_connect) LIMIT 1", environment_.config).at(0, 0) != "0";
    return *has_init_connect_;
  }

  // A connection is shared, so one task's SET NAMES must not change what another's values mean.
  void read_state() {
    broken_ = true;
    Config unlimited = environment_.config;
    unlimited.max_rows = unlimited.max_bytes = SIZE_MAX;
    state_ = SessionState::from(run_text(SessionState::query, unlimited));
    if (!state_.is_utf8) run_text("SET NAMES utf8mb4", unlimited);
    broken_ = false;
  }

  // For a statement of our own that the server may refuse.
  bool try_query(const std::string& sql) {
    if (mysql_real_query(handle(), sql.data(), sql.size()) == 0) return true;
    const unsigned code = mysql_errno(handle());
    // A deadlock has also ended the transaction.
    check(may_be_connection_error(code) || code == ER_LOCK_DEADLOCK);
    return false;
  }

  TypeAnswer ask_type(const std::string& sql) {
    if (!try_query(sql + " LIMIT 0")) return {OperandType::unknown, mysql_error(handle())};
    const Rows rows{mysql_store_result(handle())};
    check(!rows);
    TypeAnswer answer;
    for (const MYSQL_FIELD& field :
         std::span(mysql_fetch_fields(rows.get()), mysql_num_fields(rows.get())))
      answer.type = std::max(answer.type, operand_type(field));
    return answer;
  }

  void limit_statements() {
    const std::string limit = std::to_string(server_timeout_ms(environment_.config));
    const std::string sql = mariadb_connection(handle())
                                ? "SET max_statement_time = " + limit + " / 1000"
                                : "SET max_execution_time = " + limit;
    // An older server does without.
    try_query(sql);
  }

  [[noreturn]] void refuse(unsigned code, const std::string& message) {
    // The library reports a row past its limit as a lost connection, but for this flag.
    const bool is_too_large =
        code == CR_NET_PACKET_TOO_LARGE || (code == CR_SERVER_LOST && handle()->net.error == 1);
    const bool is_lost = may_be_connection_error(code) && !still_answers();
    if (Waiting::has_expired() || is_lost) broken_ = true;
    if (Waiting::has_expired() || (is_timeout(code) && Waiting::is_past_deadline())) {
      throw Timeout("timed out: the query took longer than query_timeout");
    }
    if (is_lost && is_too_large) refuse_large_result(environment_.config);
    if (is_lost && code != ER_NET_PACKET_TOO_LARGE) throw Outage(message);
    // A new connection may lead to the server that has taken over.
    if (is_read_only(code)) broken_ = true;
    if (is_character_error(code) && !has_only_ascii_values_) throw BadValue(message);
    if (is_busy(code)) throw Busy(message);
    throw Error(message);
  }

  bool still_answers() noexcept {
    const int socket = mysql_get_socket(handle());
    return !Waiting::has_expired() && socket >= 0 && handle()->net.error == 0 &&
           !has_input(socket) && mysql_ping(handle()) == 0;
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
  void read(Source* source, const Config& config, Result& result) {
    try {
      Result further;
      read_rows(source, config, result.columns() == 0 ? result : further);
    } catch (...) {
      broken_ = true;
      shutdown(mysql_get_socket(handle()), SHUT_RDWR);
      throw;
    }
  }

  Result run(const Statement& statement) {
    has_only_ascii_values_ = statement.has_only_ascii_values;
    Result result = statement.values.empty() ? run_text(statement.sql, environment_.config)
                                             : run_prepared(statement);
    // MySQL 8 also reports BEGIN and COMMIT, and reports a function's change a statement too late.
    reports_change_ = (status() & SERVER_SESSION_STATE_CHANGED) &&
                      (mariadb_connection(handle()) ||
                       statement.source.session_change() == SessionChange::possible);
    if (statement.source.begins_with("select") ||
        (result.columns() > 0 && !statement.source.has_returning())) {
      result.affected = result.insert_id = 0;
    } else if (result.columns() > 0) {
      result.affected = static_cast<std::int64_t>(result.rows());
    }
    if (!statement.non_numbers.empty() && has_warnings()) refuse_misread_values(statement, result);
    return result;
  }

  // The library does not take the count from the packet that ends a prepared statement's rows.
  // That packet is the last one read: the byte 0xFE, and then the count in two bytes.
  bool has_warnings() const noexcept {
    const unsigned char* const packet = handle()->net.read_pos;
    return mysql_warning_count(handle()) > 0 || (packet[0] == 0xFE && (packet[1] || packet[2]));
  }

  // Where no ValueCheck could tell, a warning may show that the server read a
  // value as a number. In every language, it quotes the value.
  void refuse_misread_values(const Statement& statement, const Result& result) {
    const Template& source = statement.source;
    const bool chooses_rows = source.begins_with("update") || source.begins_with("delete") ||
                              (result.columns() > 0 && !source.has_returning());
    if (!chooses_rows || !try_query("SHOW WARNINGS")) return;
    const Rows warnings{mysql_store_result(handle())};
    check(!warnings);
    while (const MYSQL_ROW row = mysql_fetch_row(warnings.get())) {
      if (mysql_num_fields(warnings.get()) < 3 || !row[1] || !row[2]) continue;
      if (std::to_string(ER_TRUNCATED_WRONG_VALUE) != row[1]) continue;
      const std::string_view message = row[2];
      for (const std::string& value : statement.non_numbers) {
        if (!quotes(message, value)) continue;
        throw BadValue("the statement has run, but the server misread a value (", message,
                       "); use $(bool $v), $(list $v) or a CAST");
      }
    }
  }

  Result run_text(const std::string& sql, const Config& config) {
    Result result;
    check(mysql_real_query(handle(), sql.data(), sql.size()));
    for (;;) {
      if (const Rows rows{mysql_use_result(handle())}) read(rows.get(), config, result);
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
      if (mysql_stmt_field_count(prepared) > 0) read(prepared, environment_.config, result);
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
  // By the SQL of a TypeQuery.
  Lru<KnownType> types_{256};
  SessionState state_;
  // Of the statement that is running.
  bool has_only_ascii_values_ = true;
  bool reports_change_ = false;
  std::optional<bool> has_init_connect_;
  bool has_tls_ = false;
  bool broken_ = false;
};

}  // namespace

std::unique_ptr<Connection> connect(const Environment& environment, const Target& target,
                                    Deadline deadline) {
  return std::make_unique<MysqlConnection>(environment, target, deadline);
}

}  // namespace db::mysql
