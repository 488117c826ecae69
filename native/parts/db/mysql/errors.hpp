// What MySQL's and MariaDB's error codes mean to us. Their messages depend on the server's
// language.
//
// SIGNAL lets a procedure or a trigger raise any code, so none of them proves an outage.
#pragma once

#include <errmsg.h>
#include <mysqld_error.h>

namespace db::mysql {

// Connector/C's headers have only MariaDB's codes.
namespace mysql_only {
inline constexpr unsigned query_timeout = 3024, cannot_convert_string = 3854,
                          impossible_string_conversion = 3988, client_interaction_timeout = 4031;
}

inline bool may_be_connection_error(unsigned code) noexcept {
  return (code >= CR_MIN_ERROR && code <= CR_MAX_ERROR) ||
         (code >= CER_MIN_ERROR && code <= CER_MAX_ERROR) || code == ER_SERVER_SHUTDOWN ||
         code == ER_CONNECTION_KILLED || code == mysql_only::client_interaction_timeout ||
         (code >= ER_NET_PACKET_TOO_LARGE && code <= ER_NET_WRITE_INTERRUPTED);
}

inline bool is_timeout(unsigned code) noexcept {
  return code == ER_STATEMENT_TIMEOUT || code == mysql_only::query_timeout;
}

inline bool is_busy(unsigned code) noexcept {
  return code == ER_LOCK_WAIT_TIMEOUT || code == ER_LOCK_DEADLOCK || code == ER_DISK_FULL ||
         code == ER_RECORD_FILE_FULL || code == ER_OUTOFMEMORY || code == ER_OUT_OF_RESOURCES ||
         code == ER_USER_LIMIT_REACHED || code == ER_MAX_PREPARED_STMT_COUNT_REACHED ||
         is_timeout(code);
}

// The server takes no writes, as after a failover.
inline bool is_read_only(unsigned code) noexcept {
  return code == ER_OPTION_PREVENTS_STATEMENT || code == ER_READ_ONLY_MODE;
}

// Some text has a character that its column's character set lacks. Two columns whose collations
// do not go together give the first three as well.
inline bool is_character_error(unsigned code) noexcept {
  return code == ER_CANT_AGGREGATE_2COLLATIONS || code == ER_CANT_AGGREGATE_3COLLATIONS ||
         code == ER_CANT_AGGREGATE_NCOLLATIONS || code == ER_INVALID_CHARACTER_STRING ||
         code == mysql_only::cannot_convert_string ||
         code == mysql_only::impossible_string_conversion;
}

}  // namespace db::mysql
