// What the TLS options of an option file ask for.
#pragma once

#include <optional>
#include <string>

#include "login.hpp"
#include "option_file.hpp"

namespace db::mysql {

// `cacert` is the parameter, which overrides the file. Throws for an option that cannot be
// honoured.
Security security_of(const Options& options, const std::optional<std::string>& cacert);

// The name of a protection that `before` has and `now` lacks, if there is one.
std::optional<std::string> lost_protection(const Security& before, const Security& now);

}  // namespace db::mysql
