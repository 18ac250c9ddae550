#pragma once

#include "control/clients/gateway.hpp"
#include "io/net/upload.hpp"

namespace iird::io {

struct HttpRequest {
  protocol::Host from;
  std::string_view method;
  std::string_view target;
  std::string_view host;
  std::optional<std::string_view> origin;
  std::string_view accept;
  std::string_view authorization;
};

inline constexpr std::string_view kJson = "application/json";

struct HttpResponse {
  int status;
  std::string body;
  std::string_view type = "text/plain; charset=utf-8";
};

HttpResponse tokenRefusal();

/// What the daemon answers over HTTP, and to whom: the page, and OSCQuery. It has no sockets.
class Site {
 public:
  Site(control::Controller& controller, control::Access& access, const model::Setup& setup);

  /// The refusal of a request that another site's page has caused, or whose method is not served.
  std::optional<HttpResponse> screen(const HttpRequest& request) const;
  /// The request's origin if web.origins lists it, or nothing. Its browser must be told that it may read the
  /// answer.
  std::string_view guestOrigin(const HttpRequest& request) const;
  /// Whether the request has the token, or none is needed.
  bool isAuthorised(const HttpRequest& request, double now);
  bool isUpload(const HttpRequest& request) const;
  /// All of it but its bytes.
  Upload uploadOf(const HttpRequest& request) const;
  /// For any other request that has passed screen().
  HttpResponse answer(const HttpRequest& request, double now);

 private:
  bool isOwnName(std::string_view host) const;
  HttpResponse page(std::string_view name) const;

  control::Controller& controller_;
  control::Access& access_;
  bool hasPage_;
  std::string hostInfo_;
  std::vector<std::string> names_;
  std::vector<std::string> origins_;
};

}  // namespace iird::io
