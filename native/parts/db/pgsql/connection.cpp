#include "connection.hpp"

#include <cstdlib>
#include <vector>

#include "../lru.hpp"
#include "../query/text.hpp"
#include "../server/server.hpp"
#include "types.hpp"

namespace db::pgsql {
namespace {

using vmodkit::Error;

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

// The number of the parameter that the server could not convert, before it ran anything; or 0.
std::size_t refused_parameter(const Reply& reply) noexcept {
  constexpr std::string_view label = "parameter $";
  const std::size_t at = reply.context.find(label);
  const bool is_binding = reply.context.starts_with("unnamed portal ") && at != std::string::npos;
  if (!is_binding || !reply.state.starts_with("22")) return 0;
  return std::strtoul(reply.context.c_str() + at + label.size(), nullptr, 10);
}

// Whether the server refused the statement before it ran. The state alone does not tell, since a
// function can raise any. Only the analysis of the text gives a position in it.
bool is_unrun(const Reply& reply) noexcept {
  const bool is_early = reply.has_position || reply.routine == "RevalidateCachedQuery" ||
                        reply.routine == "FetchPreparedStatement";
  return (is_early && reply.context.empty()) || refused_parameter(reply) > 0;
}

class PgsqlConnection final : public Connection {
 public:
  PgsqlConnection(const Environment& environment, const Keywords& keywords, Deadline deadline)
      : config_(environment.config), wire_(environment, keywords, deadline) {
    // Behind a pooler, a setting would land in somebody else's session.
    if (!config_.prepare) return;
    command("SELECT set_config(name, '" + std::to_string(server_timeout_ms(config_)) +
                "', false) FROM pg_settings WHERE name = 'statement_timeout' AND setting = '0'",
            deadline);
  }

  Dialect dialect() const noexcept override {
    const char* const standard = PQparameterStatus(handle(), "standard_conforming_strings");
    return {Dialect::Family::pgsql, !standard || std::string_view(standard) != "on"};
  }

  std::string literal(std::string_view text) override {
    require_text(text);
    const std::unique_ptr<char, decltype(&PQfreemem)> escaped(
        PQescapeLiteral(handle(), text.data(), text.size()), PQfreemem);
    if (!escaped) throw BadValue("a value is not valid in the connection's encoding");
    return escaped.get();
  }

  Result execute(const Statement& statement, Deadline deadline) override {
    Call call{statement.sql, {}, {}, statement.is_recurring && config_.prepare, true};
    for (const Value& value : statement.values) {
      require_text(value.text);
      call.values.push_back(value.text.c_str());
      call.types.push_back(type_for(value));
    }
    Reply reply = run_until_settled(statement, call, deadline);
    if (reply.state == "57014") throw Timeout("timed out: ", reply.message);
    if (refused_parameter(reply) > 0) throw BadValue(reply.message);
    if (!reply.ok()) throw Error(reply.message);
    if (reply.tag == "ROLLBACK" &&
        (statement.source.begins_with("commit") || statement.source.begins_with("end"))) {
      throw Error("the transaction was rolled back after an earlier failure");
    }
    if (reply.tag.starts_with("INSERT")) note_generated_key(reply.result, call.keeps_rows);
    return std::move(reply.result);
  }

  bool is_broken() const noexcept override { return wire_.is_broken(); }

  bool in_transaction() const noexcept override {
    return !is_broken() && PQtransactionStatus(handle()) != PQTRANS_IDLE;
  }

  bool roll_back(Deadline deadline) noexcept override {
    try {
      return command("ROLLBACK", deadline).ok();
    } catch (const std::exception&) {
      return false;
    }
  }

  bool is_current() noexcept override { return wire_.is_current(); }
  void ping(Deadline deadline) override { command("SELECT 1", deadline); }

 private:
  struct Call {
    std::string sql;
    std::vector<const char*> values;
    std::vector<Oid> types;
    bool is_kept;
    bool keeps_rows;

    int count() const noexcept { return static_cast<int>(values.size()); }
    std::string key() const {
      return std::string(sql).append(1, '\0').append(reinterpret_cast<const char*>(types.data()),
                                                     types.size() * sizeof(Oid));
    }
  };

  PGconn* handle() const noexcept { return wire_.handle(); }

  static void require_text(std::string_view text) {
    if (text.find('\0') != text.npos || !is_utf8(text)) {
      throw BadValue("a value is not valid UTF-8, which PostgreSQL requires");
    }
  }

  Reply command(const std::string& sql, Deadline deadline) {
    return wire_.receive(PQsendQuery(handle(), sql.c_str()), deadline);
  }

  Reply send_unnamed(const Call& call, Deadline deadline) {
    return wire_.receive(
        PQsendQueryParams(handle(), call.sql.c_str(), call.count(), call.types.data(),
                          call.values.data(), nullptr, nullptr, 0),
        deadline, call.keeps_rows);
  }

  Reply send_named(const std::string& name, const Call& call, Deadline deadline) {
    return wire_.receive(PQsendQueryPrepared(handle(), name.c_str(), call.count(),
                                             call.values.data(), nullptr, nullptr, 0),
                         deadline, call.keeps_rows);
  }

  // A stale statement would abort a transaction, so a transaction uses none that is kept.
  Reply send(const Call& call, Deadline deadline) {
    if (!call.is_kept || in_transaction()) return send_unnamed(call, deadline);
    const std::string key = call.key();
    if (const std::string* name = prepared_.find(key)) {
      Reply reply = send_named(*name, call, deadline);
      // The schema may have changed since it was prepared.
      if (!is_unrun(reply) && !reply.state.starts_with("42")) return reply;
      command("DEALLOCATE " + prepared_.take(key), deadline);
      if (!is_unrun(reply)) return reply;
    }
    if (prepared_.is_full()) command("DEALLOCATE " + prepared_.take_oldest(), deadline);
    const std::string name = "vmodkit_" + std::to_string(++statements_made_);
    Reply reply = wire_.receive(
        PQsendPrepare(handle(), name.c_str(), call.sql.c_str(), call.count(), call.types.data()),
        deadline);
    return reply.ok() ? send_named(prepared_.insert(key, name), call, deadline) : reply;
  }

  // Each repeat follows a refusal that came before the statement ran.
  Reply run_until_settled(const Statement& statement, Call& call, Deadline deadline) {
    const bool repeatable = !in_transaction();
    const std::string column = generated_key(statement.source, deadline);
    if (!column.empty()) call.sql += " RETURNING " + column;
    call.keeps_rows = column.empty();
    for (;;) {
      Reply reply = send(call, deadline);
      const bool may_lack_key = !call.keeps_rows && reply.context.empty() &&
                                ((reply.state == "42703" && is_unrun(reply)) ||
                                 reply.message.starts_with("permission denied for table"));
      if (may_lack_key || reply.state == "42501") generated_keys_.clear();
      const std::size_t index = refused_parameter(reply) - 1;
      if (repeatable && may_lack_key) {
        call.sql = statement.sql;
        call.keeps_rows = true;
      } else if (repeatable && index < call.types.size() &&
                 (reply.state == "22P02" || reply.state == "22003") &&
                 call.types[index] == oid::inferred &&
                 statement.values[index].use != Value::Use::text) {
        // A fraction or a large number met an integer column.
        call.types[index] = type_of_decimal(statement.values[index].text);
      } else {
        return reply;
      }
    }
  }

  // PostgreSQL tells a generated key only through RETURNING.
  std::string generated_key(const Template& statement, Deadline deadline) {
    const std::string& table = statement.inserts_into();
    if (table.empty() || statement.has_returning()) return {};
    if (const std::string* known = generated_keys_.find(table)) return *known;
    const Reply reply =
        send_unnamed({generated_key_query, {table.c_str()}, {oid::text}, false, true}, deadline);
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
  Wire wire_;
  // The names of statements, by their SQL and types.
  Lru<std::string> prepared_{64};
  std::uint64_t statements_made_ = 0;
  // By table. Empty for one that has none.
  Lru<std::string> generated_keys_{64};
};

}  // namespace

std::unique_ptr<Connection> connect(const Environment& environment, const Keywords& keywords,
                                    Deadline deadline) {
  return std::make_unique<PgsqlConnection>(environment, keywords, deadline);
}

}  // namespace db::pgsql
