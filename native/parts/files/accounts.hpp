// The names of users and groups, for messages. Only /etc/passwd and /etc/group are read, because a
// directory service could stall the calling thread. An account that is not there gets its number,
// which chown and chgrp accept as well.
#pragma once

#include <sys/types.h>

#include <string>

namespace files {

std::string user_name(uid_t user);
std::string group_name(gid_t group);

}  // namespace files
