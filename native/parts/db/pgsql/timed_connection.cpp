#include "timed_connection.hpp"

#include <poll.h>
#include <sys/ioctl.h>

#include <cstdlib>
#include <vector>

#include "../server/server.hpp"
#include "stack/stack.hpp"
#include "types.hpp"

namespace db::pgsql {
namespace {

using Owned = std::unique_ptr<PGresult, decltype(&PQclear)>;

// For TLS, and for the libraries that look users and passwords up.
constexpr std::size_t connect_stack_size = 1 << 20;

std::string field(const PGresult* result, int code) {
  const char* const text = PQresultErrorField(result, code);
  return text ? text : "";
}

bool ends_session(const PGresult* error) noexcept {
  const char* const text = PQresultErrorField(error, PG_DIAG_SEVERITY_NONLOCALIZED);
  const std::string_view severity = text ? text : "";
  return severity == "FATAL" || severity == "PANIC";
}

void read_rows(const PGresult* rows, const Config& config, Result& result) {
  const int columns = PQnfields(rows);
  for (int column = static_cast<int>(result.columns()); column < columns; ++column) {
    result.add_column(PQfname(rows, column));
  }
  for (int row = 0; row < PQntuples(rows); ++row) {
    for (int column = 0; column < columns; ++column) {
      const auto size = static_cast<std::size_t>(PQgetlength(rows, row, column));
      result.add(
          PQgetisnull(rows, row, column) ? Result::Type::null : type_of(PQftype(rows, column)),
          {PQgetvalue(rows, row, column), size}, config);
    }
  }
}

}  // namespace

TimedConnection::TimedConnection(const Environment& environment, const Keywords& keywords,
                                 Deadline deadline)
    : environment_(environment) {
  std::vector<const char*> names, values;
  for (const auto& [name, value] : keywords) {
    names.push_back(name.c_str());
    values.push_back(value.c_str());
  }
  names.push_back(nullptr);
  stack::Stack(connect_stack_size).run([&] {
    handle_.reset(PQconnectStartParams(names.data(), values.data(), false));
    if (!handle_) throw std::bad_alloc();
    PQsetNoticeReceiver(
        handle(),
        [](void* server, const PGresult* notice) {
          static_cast<TimedConnection*>(server)->has_ended_session_ |= ends_session(notice);
        },
        this);
    auto state =
        PQstatus(handle()) == CONNECTION_BAD ? PGRES_POLLING_FAILED : PGRES_POLLING_WRITING;
    for (; state != PGRES_POLLING_OK; state = PQconnectPoll(handle())) {
      if (state == PGRES_POLLING_FAILED) throw_outage();
      const short events = state == PGRES_POLLING_READING ? POLLIN : POLLOUT;
      if (!wait_for(environment_, PQsocket(handle()), events, deadline)) throw Timeout("timed out");
    }
  });
  if (PQsetnonblocking(handle(), true) != 0) throw_outage();
}

void TimedConnection::throw_outage() const {
  std::string_view message = PQerrorMessage(handle());
  message = message.substr(0, message.find('\n'));
  // The caller names the host. This only shortens the message, and one in other words stays whole.
  constexpr std::string_view preamble = " failed: ";
  if (const std::size_t at = message.find(preamble);
      message.starts_with("connection to") && at != message.npos) {
    message.remove_prefix(at + preamble.size());
  }
  throw Outage(message.empty() ? "the connection was lost" : message);
}

// A server that ends a session first says why. It may also send what nobody waits for.
bool TimedConnection::is_current() noexcept {
  for (int round = 0; has_input(PQsocket(handle())); ++round) {
    if (round == 2 || !PQconsumeInput(handle()) || PQisBusy(handle())) return false;
    while (PGnotify* notification = PQnotifies(handle())) PQfreemem(notification);
  }
  return !is_broken() && !has_ended_session_;
}

std::string TimedConnection::option(std::string_view keyword) const {
  const std::unique_ptr<PQconninfoOption, decltype(&PQconninfoFree)> options(PQconninfo(handle()),
                                                                             PQconninfoFree);
  if (!options) throw std::bad_alloc();
  for (const PQconninfoOption* option = options.get(); option->keyword; ++option) {
    if (option->keyword == keyword && option->val) return option->val;
  }
  return {};
}

std::string_view TimedConnection::setting(const char* name) const noexcept {
  const char* const value = PQparameterStatus(handle(), name);
  return value ? value : "";
}

Reply TimedConnection::command(const std::string& sql, Deadline deadline) {
  return receive(PQsendQuery(handle(), sql.c_str()), deadline);
}

Reply TimedConnection::send(const Call& call, Deadline deadline) {
  return receive(PQsendQueryParams(handle(), call.sql.c_str(), call.count(), call.types.data(),
                                   call.values.data(), nullptr, nullptr, 0),
                 deadline, call.keeps_rows);
}

Reply TimedConnection::prepare(const std::string& name, const Call& call, Deadline deadline) {
  return receive(
      PQsendPrepare(handle(), name.c_str(), call.sql.c_str(), call.count(), call.types.data()),
      deadline);
}

Reply TimedConnection::send_prepared(const std::string& name, const Call& call, Deadline deadline) {
  return receive(PQsendQueryPrepared(handle(), name.c_str(), call.count(), call.values.data(),
                                     nullptr, nullptr, 0),
                 deadline, call.keeps_rows);
}

void TimedConnection::wait(short events, Deadline deadline) {
  // libpq can leave a part of a large TLS record unread, of which the socket shows nothing.
  const auto wait = PQsslInUse(handle()) ? wait_briefly : wait_for;
  if (!wait(environment_, PQsocket(handle()), events, deadline)) {
    throw Timeout("timed out: the query took longer than query_timeout");
  }
}

// libpq holds a row until it is whole, so one that is far too large is noticed by what arrives.
void TimedConnection::wait_for_result(std::size_t room, Deadline deadline) {
  std::size_t arrived = 0;
  for (bool first = true; PQisBusy(handle()); first = false) {
    wait(POLLIN, deadline);
    int waiting = 0;
    if (!first && ioctl(PQsocket(handle()), FIONREAD, &waiting) == 0)
      arrived += static_cast<std::size_t>(waiting);
    if (arrived > room) refuse_large_result(environment_.config);
    if (!PQconsumeInput(handle())) throw_outage();
  }
}

Reply TimedConnection::receive(int sent, Deadline deadline, bool keep_rows) {
  busy_ = true;
  if (!sent && PQstatus(handle()) == CONNECTION_OK) throw vmodkit::Error(PQerrorMessage(handle()));
  if (!sent) throw_outage();
  PQsetSingleRowMode(handle());
  for (int unsent; (unsent = PQflush(handle())) != 0;) {
    if (unsent > 0) wait(POLLIN | POLLOUT, deadline);
    if (unsent < 0 || !PQconsumeInput(handle())) throw_outage();
  }

  Reply reply;
  constexpr std::size_t socket_buffers = 16 << 20;
  for (;;) {
    wait_for_result(environment_.config.max_bytes + socket_buffers, deadline);
    const Owned part(PQgetResult(handle()), PQclear);
    if (!part) break;
    switch (PQresultStatus(part.get())) {
      case PGRES_SINGLE_TUPLE:
        if (!keep_rows) reply.result = {};
        [[fallthrough]];
      case PGRES_TUPLES_OK:
      case PGRES_COMMAND_OK:
      case PGRES_EMPTY_QUERY:
        read_rows(part.get(), environment_.config, reply.result);
        reply.tag = PQcmdStatus(part.get());
        if (!reply.tag.starts_with("SELECT") && !reply.tag.starts_with("FETCH")) {
          reply.result.affected = std::atoll(PQcmdTuples(part.get()));
        }
        break;
      case PGRES_FATAL_ERROR:
        reply.state = field(part.get(), PG_DIAG_SQLSTATE);
        reply.message = field(part.get(), PG_DIAG_MESSAGE_PRIMARY);
        reply.routine = field(part.get(), PG_DIAG_SOURCE_FUNCTION);
        reply.has_position = !field(part.get(), PG_DIAG_STATEMENT_POSITION).empty();
        reply.has_context = !field(part.get(), PG_DIAG_CONTEXT).empty();
        if (reply.state.empty()) throw_outage();
        if (ends_session(part.get())) throw Outage(reply.message);
        break;
      default:
        throw vmodkit::Error("COPY to or from the client is not supported");
    }
  }
  if (PQstatus(handle()) != CONNECTION_OK) throw_outage();
  busy_ = false;
  return reply;
}

}  // namespace db::pgsql
