async function answerOf(response: Response) {
  const text = await response.text();
  const isJson = response.headers.get('content-type')?.includes('json');
  return { status: response.status, body: isJson ? JSON.parse(text) : text };
}

function actions(send) {
  return {
    send,
    buy: (id) => send('POST', `/tickets/${id}/buy`),
    sell: (id) => send('POST', `/tickets/${id}/sell`),
    refund: (id) => send('POST', `/tickets/${id}/refund`),
    me: () => send('GET', '/users/me'),
    id: async () => (await send('GET', '/users/me')).body.id,
    tickets: async () => (await send('GET', '/users/me')).body.tickets,
  };
}

export function client(url: string, password: string) {
  async function request(method: string, path: string, { token = undefined, body = undefined, headers = {} } = {}) {
    headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }), ...headers };
    return answerOf(await fetch(url + path, { method, headers, body: JSON.stringify(body) }));
  }

  const bearer = (token) => ({ token, ...actions((method, path, body) => request(method, path, { token, body })) });

  /** A demo user with a bearer token. */
  async function login(name: string) {
    const credentials = { email: `${name}@cinema.example`, password };
    const { status, body } = await request('POST', '/auth/token', { body: credentials });
    if (status !== 200) throw new Error(`${name} could not log in: ${status}`);
    return bearer(body.accessToken);
  }

  /** Keeps cookies and sends an Origin, as a page of the app does. It follows no redirect. */
  function browser(cookies = new Map()) {
    async function visit(method, path, body = undefined, extra = {}) {
      const cookie = [...cookies].map((pair) => pair.join('=')).join('; ');
      const headers = { 'content-type': 'application/json', origin: url, cookie, ...extra };
      const response = await fetch(url + path, { method, headers, body: JSON.stringify(body), redirect: 'manual' });
      for (const line of response.headers.getSetCookie()) {
        const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
        if (value) cookies.set(name, value);
        else cookies.delete(name);
      }
      return response;
    }
    const send = async (...args: Parameters<typeof visit>) => answerOf(await visit(...args));
    const logIn = (email, password) => send('POST', '/auth/login', { email, password });
    return { cookies, visit, logIn, ...actions(send) };
  }

  return { request, bearer, login, browser };
}
