#include "io/net/site.hpp"

#include <unistd.h>

#include <algorithm>
#include <charconv>

#include "control/query/catalog_json.hpp"
#include "control/query/query_tree.hpp"
#include "io/net/page_files.hpp"
#include "protocol/text.hpp"

namespace iird::io {
namespace {

using protocol::lowercase;

constexpr std::string_view kPageFolder = "/page/";

std::string percentDecoded(std::string_view text) {
  std::string plain;
  for (std::size_t at = 0; at < text.size(); ++at) {
    unsigned char byte = 0;
    const char* digits = text.data() + at + 1;
    const bool escape =
        text[at] == '%' && at + 2 < text.size() && std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2;
    plain += escape ? static_cast<char>(byte) : text[at];
    at += escape ? 2 : 0;
  }
  return plain;
}

std::string_view mediaTypeOf(std::string_view name) {
  if (name.ends_with(".html")) return "text/html; charset=utf-8";
  if (name.ends_with(".svg")) return "image/svg+xml";
  return name.ends_with(".css") ? "text/css; charset=utf-8" : "text/javascript; charset=utf-8";
}

}  // namespace

HttpResponse tokenRefusal() {
  return {401, "this daemon needs a token: send the header 'Authorization: Bearer TOKEN'"};
}

Site::Site(control::Controller& controller, control::Access& access, const model::Setup& setup)
    : controller_(controller),
      access_(access),
      hasPage_(setup.web.page),
      hostInfo_(control::hostInfo(setup.name, setup.osc.port)),
      origins_(setup.web.origins) {
  std::array<char, 256> buffer{};
  gethostname(buffer.data(), buffer.size() - 1);
  const std::string machine = lowercase(buffer.data());
  const std::string bare = machine.substr(0, machine.find('.'));
  names_ = {"localhost", machine, bare, bare + ".local"};
  for (const auto* list : {&setup.web.hosts, &setup.osc.bind})
    std::ranges::transform(*list, std::back_inserter(names_), lowercase);
}

/// A hostile page can point a name of its own at this machine, but it cannot be served from this machine's address.
bool Site::isOwnName(std::string_view host) const {
  const auto place = protocol::Place::parse(host, 80);
  if (!place) return host.empty();  // a browser always sends one
  std::string name = lowercase(place->host.substr(0, place->host.find('%')));
  if (name.ends_with('.')) name.pop_back();
  return protocol::Host::parse(name) || std::ranges::find(names_, name) != names_.end();
}

std::optional<HttpResponse> Site::screen(const HttpRequest& request) const {
  if (!isOwnName(request.host))
    return HttpResponse{
        403, fmt::format("{} is not a name of this daemon; use its address, or add the name to web.hosts",
                         protocol::quote(request.host))};
  const bool isGuest = !guestOrigin(request).empty();
  if (request.origin && !isGuest) {
    const std::string origin = lowercase(*request.origin);
    if (origin != "http://" + lowercase(request.host) && origin != "https://" + lowercase(request.host)) {
      return HttpResponse{403,
                          fmt::format("a page from {} may not use this daemon; to allow it, add it to web.origins",
                                      protocol::quote(origin))};
    }
  }
  if (isGuest && request.method == "OPTIONS")
    return HttpResponse{204, ""};  // a browser asks first, before it sends a token
  if (request.method != "GET" && request.method != "HEAD" && !isUpload(request))
    return HttpResponse{405, "only GET is served; changes are OSC messages"};
  return std::nullopt;
}

std::string_view Site::guestOrigin(const HttpRequest& request) const {
  const auto found = std::ranges::find(origins_, lowercase(request.origin.value_or("")));
  return found == origins_.end() ? std::string_view() : *found;
}

bool Site::isAuthorised(const HttpRequest& request, double now) {
  constexpr std::string_view kScheme = "bearer ";
  if (!access_.needsToken()) return true;
  return lowercase(request.authorization).starts_with(kScheme) &&
         access_.tryToken(request.from, request.authorization.substr(kScheme.size()), now);
}

bool Site::isUpload(const HttpRequest& request) const {
  return hasPage_ && request.method == "POST" && protocol::split(request.target, "?")[0] == "/page/import";
}

Upload Site::uploadOf(const HttpRequest& request) const {
  Upload upload{.rate = controller_.format().rate};
  for (const std::string_view option : protocol::split(request.target.substr(request.target.find('?') + 1), "&")) {
    const std::size_t equals = option.find('=');
    if (equals != std::string_view::npos)
      upload.options.emplace(option.substr(0, equals), percentDecoded(option.substr(equals + 1)));
  }
  return upload;
}

/// These files are the same on every daemon, so they need no token. The page asks for it.
HttpResponse Site::page(std::string_view name) const {
  if (!hasPage_) return {404, "the page is switched off (web.page)"};
  if (name == "parameters.json") return {200, control::parameterTable(), kJson};
  if (name == "types.json") return {200, control::typeTable(), kJson};
  const auto file = pageFiles().find(name);
  if (file == pageFiles().end()) return {404, fmt::format("the page has no file {}", protocol::quote(name))};
  return {200, std::string(file->second), mediaTypeOf(name)};
}

HttpResponse Site::answer(const HttpRequest& request, double now) {
  const auto parts = protocol::split(request.target.substr(0, request.target.find('#')), "?");
  const std::string path = percentDecoded(parts[0]);
  const std::string_view attribute = parts.size() > 1 ? parts[1].substr(0, parts[1].find_first_of("=&")) : "";
  const bool browser = hasPage_ && path == "/" && attribute.empty() && request.accept.starts_with("text/html") &&
                       request.accept.find("xhtml") != std::string_view::npos;  // Java's client asks for HTML too
  if (attribute == "HTML" || browser) return page("index.html");
  if (path.starts_with(kPageFolder)) return page(std::string_view(path).substr(kPageFolder.size()));
  if (!isAuthorised(request, now)) return tokenRefusal();
  if (attribute == "HOST_INFO") return {200, hostInfo_, kJson};
  auto [status, body] = control::query(controller_, path, attribute);
  return status == 200 ? HttpResponse{status, std::move(body), kJson} : HttpResponse{status, std::move(body)};
}

}  // namespace iird::io
