#include "connection.hpp"

#include <vector>

#include "../lru.hpp"
#include "../server/server.hpp"
#include "diagnosis.hpp"
#include "literal.hpp"
#include "statements.hpp"
#include "types.hpp"

namespace db::pgsql {
namespace {

using vmodkit::Error;

// A setting that the session has set itself stays when the server reloads its own. Otherwise the
// server could read a statement's strings by a rule that it has not reported yet.
constexpr const char* session_query = R"(
  SELECT CASE current_setting('statement_timeout')
           WHEN '0' THEN set_config('statement_timeout', $1, false) END,
         set_config('standard_conforming_strings',
                    current_setting('standard_conforming_strings'), false)
  WHERE pg_backend_pid() = $2)";

// The column that a sequence fills, if returning it changes nothing about who may insert what.
constexpr const char* generated_key_query = R"(
  SELECT (
    SELECT quote_ident(attname) FROM pg_attribute
    WHERE attrelid = c.oid AND relkind IN ('r', 'p') AND NOT relhasrules AND NOT relrowsecurity
      AND CASE WHEN attnum > 0 AND NOT attisdropped AND attrelid = c.oid THEN
        has_column_privilege(c.oid, attnum, 'SELECT')
        AND pg_get_serial_sequence(c.oid::regclass::text, attname) IS NOT NULL END
    ORDER BY attnum LIMIT 1)
  FROM pg_class c WHERE c.oid = to_regclass($1))";

// Whether the server gave up on the statement. A function can raise the same code.
bool is_timeout(const Reply& reply) noexcept {
  return reply.state == state::canceled && reply.routine != "exec_stmt_raise";
}

class PgsqlConnection final : public Connection {
 public:
  PgsqlConnection(const Environment& environment, const Keywords& keywords, Deadline deadline)
      : config_(environment.config), server_(environment, keywords, deadline) {
    set_up_session(deadline);
  }

  Dialect dialect() const noexcept override {
    return {Dialect::Family::pgsql, !server_.has_standard_strings()};
  }

  std::string literal(std::string_view text) override { return pgsql::literal(text); }

  Result execute(const Statement& statement, Deadline deadline) override {
    Call call{statement.sql, {}, {}, statement.is_recurring};
    for (const Value& value : statement.values) {
      require_text(value.text);
      call.values.push_back(value.text.c_str());
      call.types.push_back(type_for(value));
    }
    restore_encoding(deadline);
    ran_do_block_ = statement.source.begins_with("do");
    // A name may now lead to another table.
    if (statement.source.session_change() != SessionChange::none) generated_keys_.clear();
    Reply reply = run_until_settled(statement, call, deadline);
    note_read_only(reply, deadline);
    if (is_timeout(reply)) throw Timeout("timed out: ", reply.message);
    if (reply.state == state::locked || reply.is_in_class(state::rollback_class) ||
        reply.is_in_class(state::resources_class))
      throw Busy(reply.message);
    if (!reply.ok()) throw Error(reply.message);
    if (reply.tag == "ROLLBACK" &&
        (statement.source.begins_with("commit") || statement.source.begins_with("end"))) {
      throw Error("the transaction was rolled back after an earlier failure");
    }
    if (reply.tag.starts_with("INSERT")) note_generated_key(reply.result, call.keeps_rows);
    return std::move(reply.result);
  }

  // The server tells nothing. A DO block is written in the VCL, and its author may count on it.
  bool reports_session_change() const noexcept override { return ran_do_block_; }

  void require_undoable(SessionChange, Deadline deadline) override {
    if (has_own_session(deadline)) return;
    throw Error(
        "a pooler would give what this statement leaves in the session to other clients; "
        "use SET LOCAL or ON COMMIT DROP in a transaction");
  }

  bool forget(SessionChange, Deadline deadline) override {
    // A pooler may give the next command to another session.
    if (!has_own_session(deadline)) return true;
    if (!server_.command("DISCARD ALL", deadline).ok()) return false;
    statements_.forget_all();
    generated_keys_.clear();
    settings_applied = 0;
    set_up_session(deadline);
    return true;
  }

  bool is_broken() const noexcept override { return server_.is_broken() || is_demoted_; }

  bool in_transaction() const noexcept override { return server_.in_transaction(); }

  bool roll_back(Deadline deadline) noexcept override {
    try {
      const Reply reply = server_.command("ROLLBACK", deadline);
      note_read_only(reply, deadline);
      return reply.ok() && !is_broken();
    } catch (const std::exception&) {
      return false;
    }
  }

  bool is_current() noexcept override { return server_.is_current(); }
  void ping(Deadline deadline) override { server_.command("SELECT 1", deadline); }

  bool is_preferred(Deadline deadline) {
    return server_.option("target_session_attrs") != "prefer-standby" ||
           server_.command("SELECT pg_is_in_recovery()", deadline).result.at(0, 0) == "t";
  }

 private:
  void set_up_session(Deadline deadline) {
    if (!config_.prepare) return;
    has_own_session_ = claim_session(deadline);
    if (*has_own_session_) statements_.start_keeping();
  }

  bool has_own_session(Deadline deadline) {
    if (has_own_session_) return *has_own_session_;
    const Reply reply = server_.command("SELECT pg_backend_pid()", deadline);
    if (!reply.ok()) throw Error(reply.message);
    has_own_session_ = reply.result.at(0, 0) == std::to_string(PQbackendPID(server_.handle()));
    return *has_own_session_;
  }

  // Sets the session up, unless it is a pooler's and will serve others next. A pooler shows itself
  // at the login, where it cannot name the process that will run the statements.
  bool claim_session(Deadline deadline) {
    const std::string timeout = std::to_string(server_timeout_ms(config_)),
                      process = std::to_string(PQbackendPID(server_.handle()));
    const Call call{session_query, {timeout.c_str(), process.c_str()}, {oid::text, oid::int4}};
    return server_.send(call, deadline).result.rows() == 1;
  }

  // An earlier statement may have chosen another encoding, in which the server would read the
  // values. A pooler keeps this setting apart for each of its clients.
  void restore_encoding(Deadline deadline) {
    if (server_.setting("client_encoding") == "UTF8") return;
    const Reply reply = server_.command("SET client_encoding = 'UTF8'", deadline);
    if (!reply.ok()) throw Error("cannot set client_encoding back to UTF8: ", reply.message);
  }

  // After a failover, only a new connection can find the server that takes writes. A transaction
  // may be read-only by its own wish, so it goes on, and the session is judged when it has ended.
  void note_read_only(const Reply& reply, Deadline deadline) noexcept {
    if (reply.state == state::read_only) {
      is_demoted_ = !in_transaction();
      may_be_demoted_ = !is_demoted_;
    } else if (may_be_demoted_ && !in_transaction()) {
      may_be_demoted_ = false;
      is_demoted_ = !takes_writes(deadline);
    }
  }

  // It follows a COMMIT, whose success no failure here may hide.
  bool takes_writes(Deadline deadline) noexcept {
    try {
      return server_.command("SHOW transaction_read_only", deadline).result.at(0, 0) == "off";
    } catch (const std::exception&) {
      return false;
    }
  }

  // Each repeat follows a refusal that came before the statement ran.
  Reply run_until_settled(const Statement& statement, Call& call, Deadline deadline) {
    const bool repeatable = !in_transaction();
    const std::string column = generated_key(statement.source, deadline);
    if (!column.empty()) call.sql += " RETURNING " + column;
    call.keeps_rows = column.empty();
    for (;;) {
      Reply reply = statements_.send(call, deadline);
      if (reply.ok()) return reply;
      if (reply.state == state::unknown_column || reply.state == state::no_privilege) {
        generated_keys_.clear();
      }
      if (!repeatable || in_transaction()) return reply;
      if (!call.keeps_rows && may_lack_key(call, reply, deadline)) {
        call.sql = statement.sql;
        call.keeps_rows = true;
      } else if (!correct_types(statement, call, reply, deadline)) {
        return reply;
      }
    }
  }

  // Whether the column in the added RETURNING can be why the server did not begin the statement.
  bool may_lack_key(const Call& call, const Reply& error, Deadline deadline) {
    if (error.state == state::unknown_column) return error.is_unrun();
    return error.state == state::no_privilege && is_denied_at_start(server_, call, deadline);
  }

  // Returns true if the server refused a value for its type, and the call now has other types.
  // Throws BadValue if it refused a value that no other type suits.
  bool correct_types(const Statement& statement, Call& call, const Reply& error,
                     Deadline deadline) {
    if (!error.is_in_class(state::data_class) || error.has_position || call.values.empty()) {
      return false;
    }
    const bool is_refused = refuses_a_value(server_, call, error, deadline);
    const std::size_t index = is_refused ? refused_decimal(statement, call, error, deadline) : 0;
    // A kept statement has the types of the time when it was prepared, and may have taken them all.
    const auto kept = statements_.kept_types(call, deadline);
    if (kept && !refuses_a_value_as(*kept, server_, call, error, deadline)) return false;
    if (is_refused) {
      // All of a list at once, or a client could ask for several round trips for each of its
      // values.
      for (std::size_t i = 0; i < statement.values.size(); ++i) {
        const Value& value = statement.values[i];
        if (value.place == statement.values[index].place && value.use != Value::Use::text)
          call.types[i] = type_of_decimal(value.text);
      }
    } else if (kept) {
      statements_.forget(call, deadline);
    }
    return is_refused || kept;
  }

  // The index of the refused value, if it is a fraction or a large number that met an integer
  // column. Throws BadValue for any other.
  std::size_t refused_decimal(const Statement& statement, const Call& call, const Reply& error,
                              Deadline deadline) {
    const auto is_open_decimal = [&](std::size_t index) {
      return call.types[index] == oid::inferred && statement.values[index].use != Value::Use::text;
    };
    bool has_one = false;
    for (std::size_t i = 0; i < call.types.size(); ++i) has_one = has_one || is_open_decimal(i);
    if (has_one &&
        (error.state == state::invalid_text || error.state == state::number_out_of_range)) {
      const std::size_t index = refused_value(server_, call, error, deadline);
      if (is_open_decimal(index)) return index;
    }
    throw BadValue(error.message);
  }

  // PostgreSQL tells a generated key only through RETURNING.
  std::string generated_key(const Template& statement, Deadline deadline) {
    const std::string& table = statement.inserts_into();
    if (table.empty() || statement.has_returning()) return {};
    if (const std::string* known = generated_keys_.find(table)) return *known;
    const Reply reply = server_.send({generated_key_query, {table.c_str()}, {oid::text}}, deadline);
    // A table that is not there yet gives no row, and is asked about again.
    if (!reply.ok() || reply.result.rows() == 0) return {};
    return generated_keys_.insert(table, std::string(reply.result.at(0, 0).value_or("")));
  }

  static void note_generated_key(Result& result, bool keep_rows) {
    Result bare;
    const std::size_t last = result.rows() - 1;
    if (result.type(last, 0) == Result::Type::number) {
      const std::string_view text = *result.at(last, 0);
      std::from_chars(text.data(), text.data() + text.size(), result.insert_id);
    }
    bare.affected = result.affected;
    bare.insert_id = result.insert_id;
    if (!keep_rows) result = std::move(bare);
  }

  const Config& config_;
  TimedConnection server_;
  // False behind a pooler. It is unset until the server was asked.
  std::optional<bool> has_own_session_;
  Statements statements_{server_};
  bool ran_do_block_ = false;
  bool is_demoted_ = false;
  // The open transaction had a write refused.
  bool may_be_demoted_ = false;
  // By table. Empty for one that has none.
  Lru<std::string> generated_keys_{64};
};

}  // namespace

std::unique_ptr<Connection> connect(const Environment& environment, const Keywords& keywords,
                                    Deadline deadline) {
  return std::make_unique<PgsqlConnection>(environment, keywords, deadline);
}

bool is_preferred(Connection& connection, Deadline deadline) {
  return static_cast<PgsqlConnection&>(connection).is_preferred(deadline);
}

}  // namespace db::pgsql
