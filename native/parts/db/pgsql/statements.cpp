#include "statements.hpp"

#include <cstdlib>
#include <random>

#include "types.hpp"

namespace db::pgsql {
namespace {

constexpr const char* kept_types_query = R"(
  SELECT array_to_string(parameter_types::oid[], ' ') FROM pg_prepared_statements WHERE name = $1)";

// All that decides what a prepared statement means. No SQL holds a NUL.
std::string key_of(const Call& call, const TimedConnection& server) {
  std::string key = call.sql + '\0';
  for (const Oid type : call.types) key.append(std::to_string(type)).append(1, ',');
  if (!server.has_standard_strings()) key += '\\';
  return key;
}

// A pooler may lend the session to other connections, whose statements must have other names.
std::string random_prefix() {
  std::random_device random("/dev/urandom");
  std::string prefix = "vmodkit_";
  for (int word = 0; word < 3; ++word) prefix.append(std::to_string(random())).append(1, '_');
  return prefix;
}

// Whether the error can come from a change of the schema since the statement was prepared.
bool may_be_stale(const Reply& reply) noexcept {
  return reply.is_unrun() || reply.is_in_class(state::syntax_or_access_class) ||
         reply.state == state::not_supported;
}

// Whether a statement that was just prepared shows that a pooler lends the session to others.
bool shows_pooler(const Reply& reply) noexcept {
  return reply.state == state::unknown_statement && reply.is_unrun();
}

}  // namespace

void Statements::start_keeping() {
  if (prefix_.empty()) prefix_ = random_prefix();
  is_keeping_ = true;
}

Reply Statements::send(const Call& call, Deadline deadline) {
  // A stale statement would abort a transaction, so a transaction uses none that is kept.
  if (!is_keeping_ || !call.is_recurring || server_.in_transaction()) {
    return server_.send(call, deadline);
  }
  const std::string key = key_of(call, server_);
  if (const std::string* kept = names_.find(key)) {
    Reply reply = server_.send_prepared(*kept, call, deadline);
    if (reply.ok() || !may_be_stale(reply)) return reply;
    const std::string name = names_.take(key);
    server_.command("DEALLOCATE " + name, deadline);
    // The same name again: if a session still has it, that shows a pooler.
    return reply.is_unrun() ? prepare_and_send(key, name, call, deadline) : std::move(reply);
  }
  return prepare_and_send(key, prefix_ + std::to_string(++prepared_count_), call, deadline);
}

Reply Statements::prepare_and_send(const std::string& key, const std::string& name,
                                   const Call& call, Deadline deadline) {
  if (names_.is_full()) server_.command("DEALLOCATE " + names_.take_oldest(), deadline);
  Reply reply = server_.prepare(name, call, deadline);
  if (reply.ok()) {
    reply = server_.send_prepared(names_.insert(key, name), call, deadline);
    if (!shows_pooler(reply)) return reply;
  } else if (reply.state != state::duplicate_statement) {
    return reply;
  }
  // The statement is missing, or was there already: the session is shared after all.
  is_keeping_ = false;
  names_.clear();
  return server_.send(call, deadline);
}

std::optional<std::vector<Oid>> Statements::kept_types(const Call& call, Deadline deadline) {
  const std::string* name = call.is_recurring ? names_.find(key_of(call, server_)) : nullptr;
  if (!name) return std::nullopt;
  const Reply reply = server_.send({kept_types_query, {name->c_str()}, {oid::text}}, deadline);
  const std::string list(reply.result.at(0, 0).value_or(""));
  std::vector<Oid> types(call.types.size());
  const char* rest = list.c_str();
  for (Oid& type : types) {
    char* end = nullptr;
    type = static_cast<Oid>(std::strtoul(rest, &end, 10));
    rest = end;
  }
  return types;
}

void Statements::forget(const Call& call, Deadline deadline) {
  server_.command("DEALLOCATE " + names_.take(key_of(call, server_)), deadline);
}

}  // namespace db::pgsql
