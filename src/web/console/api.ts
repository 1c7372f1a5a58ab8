/** Requests to the console's server. The token is kept for this origin alone, which unlike a cookie's includes the port. */

const TOKEN_KEY = 'token';

/** The server's own line on why it turned a request down. A status of 0 means that it did not answer. */
export class Failure extends Error {
  constructor(
    readonly status: number,
    message = 'cardmark is not answering: check that it is running, and try again',
  ) {
    super(message);
  }
}

const bearer = (token = localStorage.getItem(TOKEN_KEY)): string => `Bearer ${token}`;

function failureOf(status: number, text: string): Failure {
  try {
    return new Failure(status, (JSON.parse(text) as { error: string }).error);
  } catch {
    return new Failure(status);
  }
}

async function request(method: string, path: string, body?: object, authorization = bearer()): Promise<Response> {
  const headers = { authorization, ...(body && { 'content-type': 'application/json' }) };
  const response = await fetch(`api/${path}`, { method, headers, body: body && JSON.stringify(body) }).catch(() => {
    throw new Failure(0);
  });
  if (!response.ok) throw failureOf(response.status, await response.text());
  return response;
}

export async function call<T>(method: 'POST' | 'PUT' | 'DELETE', path: string, body?: object): Promise<T> {
  return (await (await request(method, path, body)).json()) as T;
}

export async function get<T>(path: string): Promise<T> {
  return (await (await request('GET', path)).json()) as T;
}

export async function getFile(path: string): Promise<Blob> {
  return (await request('GET', path)).blob();
}

/** The browser reads the file from disk as it goes. `fetch` would tell nothing of its progress. */
export function putFile(path: string, file: Blob, onProgress: (bytes: number) => void): Promise<void> {
  return new Promise((resolve, reject) => {
    const xhr = new XMLHttpRequest();
    xhr.open('PUT', `api/${path}`);
    xhr.setRequestHeader('authorization', bearer());
    xhr.setRequestHeader('content-type', 'application/octet-stream');
    xhr.upload.onprogress = ({ loaded }) => onProgress(loaded);
    xhr.onloadend = () => (xhr.status === 200 ? resolve() : reject(failureOf(xhr.status, xhr.responseText)));
    xhr.send(file);
  });
}

/** Takes a token out of the address bar. Any site can link here with one, so a wrong one replaces nothing. */
export async function takeToken(): Promise<void> {
  const token = /^#token=([\w-]*)/.exec(location.hash)?.[1];
  if (token === undefined) return;
  history.replaceState(null, '', location.pathname);
  await request('GET', 'setup', undefined, bearer(token)).then(
    () => localStorage.setItem(TOKEN_KEY, token),
    () => undefined,
  );
}
