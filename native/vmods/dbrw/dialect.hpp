// The two syntaxes of a pattern, and how each is written for RE2.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace vmod::dbrw {

enum class Dialect { automatic, posix, perl };

// Whether the pattern has something that only makes sense in Perl's syntax.
bool looks_like_perl(std::string_view pattern);

// A POSIX extended expression, for RE2's POSIX mode. Throws vmodkit::Error for what RE2 lacks.
std::string posix_for_re2(std::string_view pattern);

// A pattern in Perl's syntax, for RE2's default mode. Empty unless RE2 is sure to find the same
// match and the same groups as PCRE2.
std::optional<std::string> perl_for_re2(std::string_view pattern, bool ignore_case);

// The same pattern, in which the hyphen of [\w-.] is escaped. PCRE2 refuses that as a range, but
// Perl and the older PCRE take it as a hyphen, and so do many files.
std::string perl_for_pcre2(std::string_view pattern);

}  // namespace vmod::dbrw
