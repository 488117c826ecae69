// The failures that callers tell apart. Any other vmodkit::Error is a refusal of the statement.
#pragma once

#include <vmodkit/error.hpp>

namespace db {

// The database could not be reached, or the connection to it broke.
struct Outage : vmodkit::Error {
  using Error::Error;
};

struct Timeout : Outage {
  using Outage::Outage;
};

// The statement is sound, but a lock or a lack of room has stopped it.
struct Busy : vmodkit::Error {
  using Error::Error;
};

// The database cannot take one of the values, such as bytes that are not UTF-8.
struct BadValue : vmodkit::Error {
  using Error::Error;
};

}  // namespace db
