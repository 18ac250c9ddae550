// The only file that includes Beast, which is slow to compile.
#include "io/net/web_server.hpp"

#include <deque>
#include <utility>

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http.hpp>
#include <boost/beast/websocket/stream.hpp>

#include "control/query/query_listener.hpp"
#include "io/log.hpp"
#include "protocol/clock.hpp"
#include "protocol/codec.hpp"

namespace iird::io {

namespace asio = boost::asio;
namespace http = boost::beast::http;
namespace websocket = boost::beast::websocket;
using Tcp = asio::ip::tcp;
using boost::system::error_code;

using Response = http::response<http::string_body>;

namespace {

Response responseOf(const HttpResponse& answer, bool keepAlive, std::string_view guestOrigin) {
  constexpr int kHttp11 = 11;
  Response response(http::int_to_status(answer.status), kHttp11, answer.body);
  response.set(http::field::content_type, std::string(answer.type));
  response.content_length(answer.body.size());
  response.set(http::field::connection, keepAlive ? "keep-alive" : "close");
  if (response.result() == http::status::unauthorized) response.set(http::field::www_authenticate, "Bearer");
  if (response.result() == http::status::method_not_allowed) response.set(http::field::allow, "GET, HEAD");
  if (!guestOrigin.empty()) {
    response.set(http::field::access_control_allow_origin, std::string(guestOrigin));
    response.set(http::field::access_control_allow_headers, "Authorization");
    response.set("Access-Control-Allow-Private-Network", "true");
    response.set(http::field::vary, "Origin");
  }
  response.set(http::field::cache_control, "no-store");
  response.set("X-Content-Type-Options", "nosniff");
  response.set("Content-Security-Policy",
               "default-src 'self'; connect-src 'self' ws: wss:; frame-ancestors 'none'");
  return response;
}

}  // namespace

class WebServer::Session : public Connection, public std::enable_shared_from_this<Session> {
 public:
  Session(WebServer& server, Tcp::socket socket, std::string_view start)
      : server_(server), stream_(std::move(socket)) {
    buffer_.commit(asio::buffer_copy(buffer_.prepare(start.size()), asio::buffer(start)));
  }

  void readRequest() {
    // One deadline covers the request and its answer, so a peer that trickles either is let go.
    closeAfter(kRequestSeconds);
    parser_.emplace().header_limit(kMaxRequestSize);
    parser_->body_limit(Upload::kMaxBytes);
    http::async_read_header(stream_.next_layer(), buffer_, *parser_,
                            [self = shared_from_this()](error_code error, std::size_t) { self->onRequest(error); });
  }

  void send(std::string_view packet) override { enqueue(packet, false); }
  void readOn() override { readMessage(); }

 private:
  void closeSocket() override {
    error_code ignored;
    stream_.next_layer().close(ignored);
    deadline_.cancel();
    if (listener_) listener_->close();
  }

  void closeAfter(int seconds) {
    deadline_.expires_after(std::chrono::seconds(seconds));
    deadline_.async_wait([self = shared_from_this()](error_code cancelled) { cancelled ? void() : self->close(); });
  }

  void refuseOrClose(error_code error) {
    if (error == http::error::body_limit) return respond({413, "an upload has at most 4 MiB"}, false);
    if (error == http::error::header_limit) return respond({431, "a request has at most 8192 bytes"}, false);
    if (error.category() == make_error_code(http::error::bad_method).category() &&
        error != http::error::end_of_stream) {
      return respond({400, "this is not HTTP: " + error.message()}, false);
    }
    close();
  }

  void onRequest(error_code error) {
    if (error) return refuseOrClose(error);
    if (server_.loop_.isBreathing()) return answerLater();
    const auto& header = parser_->get();
    const auto view = [](auto text) { return std::string_view(text.data(), text.size()); };
    const HttpRequest request{
        remote.host,
        view(header.method_string()),
        view(header.target()),
        view(header[http::field::host]),
        header.count(http::field::origin) > 0 ? std::optional(view(header[http::field::origin])) : std::nullopt,
        view(header[http::field::accept]),
        view(header[http::field::authorization])};
    hasSpoken = true;
    lastHeard = steadySeconds();
    guestOrigin_ = server_.site_.guestOrigin(request);
    if (const auto refusal = server_.site_.screen(request)) {
      if (refusal->status >= 400)
        log(Level::Warning, "{}: an HTTP request was refused: {}", remote.text(), refusal->body);
      return respond(*refusal, false);
    }
    if (server_.site_.isUpload(request)) return receiveUpload(request);
    if (!parser_->is_done()) return respond({413, "a request cannot have a body"}, false);
    if (!websocket::is_upgrade(header))
      return respond(server_.site_.answer(request, lastHeard), header.keep_alive());
    authorised = server_.site_.isAuthorised(request, lastHeard);
    upgrade();
  }

  /// The body is read only from a sender that may send it, and from one at a time.
  void receiveUpload(const HttpRequest& request) {
    if (!server_.site_.isAuthorised(request, lastHeard)) return respond(tokenRefusal(), false);
    if (!server_.upload_.expired())
      return respond({503, "another file is being read; try again in a moment"}, false);
    auto upload = std::make_shared<Upload>(server_.site_.uploadOf(request));
    server_.upload_ = upload;
    closeAfter(kUploadSeconds);
    http::async_read(stream_.next_layer(), buffer_, *parser_,
                     [self = shared_from_this(), upload](error_code error, std::size_t) mutable {
                       upload->bytes = std::exchange(self->parser_->get().body(), {});
                       error ? self->refuseOrClose(error) : self->readUpload(std::move(upload));
                     });
  }

  /// A fit takes seconds, in which messages and cues must go on.
  void readUpload(std::shared_ptr<Upload> upload) {
    deadline_.cancel();
    if (!server_.uploadThread_) server_.uploadThread_.emplace();
    uploadAnswer_ = server_.uploadThread_->run([read = server_.readUpload_, upload = std::move(upload)]() mutable {
      try {
        return HttpResponse{200, read(*std::exchange(upload, nullptr)), kJson};
      } catch (const std::exception& error) {
        return HttpResponse{422, error.what()};
      }
    });
    awaitUploadAnswer();
  }

  void awaitUploadAnswer() {
    if (isReady(uploadAnswer_)) {
      closeAfter(kRequestSeconds);
      return respond(uploadAnswer_.get(), false);
    }
    poll_.expires_after(std::chrono::milliseconds(10));
    poll_.async_wait(
        [self = shared_from_this()](error_code) { self->closed() ? void() : self->awaitUploadAnswer(); });
  }

  /// In the middle of a change, the graph must not be looked at.
  void answerLater() {
    server_.loop_.afterBreathing([self = shared_from_this()] { self->closed() ? void() : self->onRequest({}); });
  }

  void respond(const HttpResponse& answer, bool keepAlive) {
    response_ = responseOf(answer, keepAlive, guestOrigin_);
    if (parser_->get().method() == http::verb::head) response_.body().clear();
    if (!reserve(response_.body().size())) return;
    http::async_write(stream_.next_layer(), response_,
                      [self = shared_from_this(), keepAlive](error_code error, std::size_t) {
                        self->release(std::exchange(self->response_, {}).body().size());
                        if (error) return self->close();
                        if (keepAlive) return self->readRequest();
                        self->stream_.next_layer().shutdown(Tcp::socket::shutdown_send, error);
                        self->drain();
                      });
  }

  /// Closing with unread bytes would reset the connection, and the peer might never see the answer.
  void drain() {
    stream_.next_layer().async_read_some(
        buffer_.prepare(kMaxRequestSize),
        [self = shared_from_this()](error_code error, std::size_t) { error ? self->close() : self->drain(); });
  }

  void upgrade() {
    deadline_.cancel();
    buffer_.clear();
    stream_.read_message_max(protocol::kMaxPacketSize);
    stream_.auto_fragment(false);
    stream_.set_option(websocket::stream_base::timeout{std::chrono::seconds(kRequestSeconds),
                                                       std::chrono::seconds(kSilentSocketSeconds), true});
    stream_.async_accept(parser_->get(), [self = shared_from_this()](error_code error) {
      error ? self->close() : self->readMessage();
    });
  }

  void readMessage() {
    if (reading_ || mustWait()) return;
    if (authorised && !listener_) startListening();
    reading_ = true;
    stream_.async_read(buffer_, [self = shared_from_this()](error_code error, std::size_t) {
      self->reading_ = false;
      if (error) return self->close();
      self->onMessage({static_cast<const char*>(self->buffer_.cdata().data()), self->buffer_.size()});
      self->buffer_.clear();
      self->readMessage();
    });
  }

  void startListening() {
    listener_ =
        std::make_shared<control::QueryListener>([weak = weak_from_this()](std::string_view bytes, bool text) {
          if (const auto self = weak.lock()) self->enqueue(bytes, text);
        });
    for (const auto kind : {model::Topic::Kind::Changes, model::Topic::Kind::Status})
      server_.gateway_.keepSending({kind}, listener_);
  }

  void onMessage(std::string_view bytes) {
    lastHeard = steadySeconds();
    if (stream_.got_binary()) return server_.packet_(bytes, shared_from_this());
    try {
      if (!listener_) refuse("this daemon needs a token: send /auth TOKEN first");
      listener_->command(bytes);
    } catch (const Refusal& refusal) {
      server_.gateway_.countDropped(1);
      send(protocol::encode(protocol::Message{"/error", {std::string("/"), std::string(refusal.what())}}));
    }
  }

  /// What a short message takes in the queue is mostly overhead.
  static std::size_t costOf(std::string_view bytes) { return bytes.size() + sizeof(Outgoing); }

  void enqueue(std::string_view bytes, bool text) {
    if (!reserve(costOf(bytes))) return;
    queue_.push_back({std::string(bytes), text});
    if (queue_.size() == 1) writeMessage();
  }

  void writeMessage() {
    stream_.text(queue_.front().text);
    stream_.async_write(asio::buffer(queue_.front().bytes),
                        [self = shared_from_this()](error_code error, std::size_t) {
                          if (error) return self->close();
                          self->release(costOf(self->queue_.front().bytes));
                          self->queue_.pop_front();
                          if (!self->queue_.empty()) self->writeMessage();
                          self->readMessage();
                        });
  }

  struct Outgoing {
    std::string bytes;
    bool text;
  };

  WebServer& server_;
  websocket::stream<Tcp::socket, false> stream_;
  asio::steady_timer deadline_{stream_.get_executor()};
  asio::steady_timer poll_{stream_.get_executor()};
  std::future<HttpResponse> uploadAnswer_;
  boost::beast::flat_buffer buffer_;
  std::optional<http::request_parser<http::string_body>> parser_;
  Response response_;
  std::string_view guestOrigin_;
  std::deque<Outgoing> queue_;
  std::shared_ptr<control::QueryListener> listener_;
  bool reading_ = false;
};

WebServer::WebServer(EventLoop& loop, control::Controller& controller, control::Gateway& gateway,
                     const model::Setup& setup, PacketHandler packet, UploadReader readUpload)
    : loop_(loop),
      gateway_(gateway),
      site_(controller, gateway.access(), setup),
      packet_(std::move(packet)),
      readUpload_(std::move(readUpload)) {}

std::shared_ptr<Connection> WebServer::adopt(int descriptor, const protocol::SocketAddress& remote,
                                             std::string_view start) {
  const auto session = std::make_shared<Session>(
      *this, Tcp::socket(loop_.context(), remote.host.isV4() ? Tcp::v4() : Tcp::v6(), descriptor), start);
  session->remote = remote;
  session->isStream = true;
  session->lastHeard = steadySeconds();
  session->readRequest();
  return session;
}

}  // namespace iird::io
